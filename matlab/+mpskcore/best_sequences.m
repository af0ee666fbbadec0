function [s, value, info] = best_sequences(V, alphabet, count, varargin)
    % BEST_SEQUENCES  The count sequences with the greatest norm(offset + V' * s), the best first.
    %   [s, value, info] = mpskcore.best_sequences(V, alphabet, count) takes the number M of phases,
    %   or sets of points as in mpskcore.maximize_over. s and info.indices are N x count, and value
    %   is 1 x count, on each of V's pages. Without an offset, sequences that differ only by a
    %   common turn count once.
    %
    %   info.upper_bound bounds every sequence that is not in the list, and info.optimal says that
    %   none of those beats the last. The options are as in mpskcore.maximize.
    %
    %   Example:
    %     [s, value] = mpskcore.best_sequences([1; -2; 3], 2, 3);  % the values are [6, 4, 2]
    %
    %   See also mpskcore.maximize, mpskcore.maximize_over.

    if nargin < 3
        error('mpskcore:invalid', 'mpskcore.best_sequences needs V, an alphabet and a count');
    end
    options = mpskcore.internal.parse_options(varargin, {'Offset', 'Method'});
    [V, options] = mpskcore.internal.with_offset('V', V, 'Offset', options);
    N = size(V, 1);
    alphabet = mpskcore.internal.alphabet_of(alphabet, N);
    options.Count = mpskcore.internal.whole_number('count', count, 1);
    options.Further = options.Count;
    [s, ~, info, value] = mpskcore.internal.solve(3, 'list', V, alphabet, options);
    shape = size(s);
    s = reshape(s, [N, options.Count, shape(2:end)]);
    info.indices = reshape(info.indices, size(s));
    value = reshape(value, [1, options.Count, shape(2:end)]);
end
