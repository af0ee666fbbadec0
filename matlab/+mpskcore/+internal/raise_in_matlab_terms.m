function raise_in_matlab_terms(failure)
    % Raise the gateway's error again, with MATLAB's names for the options, and counting from 1.
    if ~strncmp(failure.identifier, 'mpskcore:', 9)
        if isempty(regexpi(failure.message, 'memory', 'once'))
            rethrow(failure);
        end
        error('mpskcore:noMemory', 'there is not enough memory for this call');
    end
    message = regexprep(failure.message, '^gateway: ', '');
    terms = {'method=', '''Method'' '
             'time_limit=', '''TimeLimit'''
             'gap=', '''Gap'''
             'rank=', '''Rank'''
             'infinity', 'Inf'
             'float64', 'a double'};
    message = regexprep(message, terms(:, 1), terms(:, 2));
    [places, words] = regexp(message, 'Q\((\d+), (\d+)\)', 'tokens', 'split');
    entries = cellfun(@(place) sprintf('Q(%d, %d)', str2double(place) + 1), places, ...
                      'UniformOutput', false);
    pieces = [words; [entries, {''}]];
    error(failure.identifier, '%s', [pieces{:}]);
end
