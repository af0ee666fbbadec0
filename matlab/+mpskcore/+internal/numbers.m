function X = numbers(name, X)
    % X as a full array of finite doubles.
    if ~(isnumeric(X) || islogical(X))
        error('mpskcore:invalid', '%s must hold numbers, got a %s array', name, class(X));
    end
    X = full(double(X));
    if isfinite(sum(X(:)))
        return
    end
    at = find(~isfinite(X), 1);
    if isempty(at)  % only the sum overflowed
        return
    end
    causes = {'infinite', 'NaN'};
    place = {at};
    if ~isvector(X)
        [place{1:ndims(X)}] = ind2sub(size(X), at);
    end
    place = sprintf('%d, ', place{:});
    error('mpskcore:invalid', '%s(%s) is %s', name, place(1:end - 2), causes{1 + isnan(X(at))});
end
