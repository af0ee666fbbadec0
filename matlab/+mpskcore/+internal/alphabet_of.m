function alphabet = alphabet_of(given, N)
    % The number M, or a struct of sets of points, end to end, and of where each starts.
    if iscell(given)
        sets = given(:);
        for n = 1:numel(sets)
            name = sprintf('alphabet{%d}', n);
            points = mpskcore.internal.numbers(name, sets{n});
            if isempty(points) || ~isvector(points)
                error('mpskcore:invalid', '%s must be a vector of points, got %s', name, ...
                      mpskcore.internal.size_of(points));
            end
            sets{n} = points(:);
        end
        points = vertcat(sets{:});
        lengths = cellfun(@numel, sets);
    elseif isscalar(given)
        alphabet = mpskcore.internal.whole_number('alphabet', given, 1);
        return
    else
        points = mpskcore.internal.numbers('alphabet', given);
        if isempty(points) || ~ismatrix(points)
            error('mpskcore:invalid', 'alphabet must be a vector of points or N x K, got %s', ...
                  mpskcore.internal.size_of(points));
        elseif ~iscolumn(points)
            points = points.';
        end
        lengths = size(points, 1) * ones(size(points, 2), 1);
    end
    if numel(lengths) ~= 1 && numel(lengths) ~= N
        error('mpskcore:invalid', ...
              'alphabet must be one set of points, or one for each of the %d rows; got %d', N, ...
              numel(lengths));
    end
    alphabet = struct('points', points(:), 'starts', cumsum([0; lengths]));
    if isreal(given) || iscell(given) && all(cellfun(@isreal, given(:)))
        alphabet.are_real = true;  % the engine then refuses what looks like angles
    end
end
