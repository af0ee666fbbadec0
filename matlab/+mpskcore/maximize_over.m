function [s, value, info] = maximize_over(V, alphabet, varargin)
    % MAXIMIZE_OVER  The s that maximises norm(offset + V' * s), over any finite sets of points.
    %   [s, value, info] = mpskcore.maximize_over(V, alphabet) takes as its alphabet a vector of
    %   points for all elements, an N x K matrix with a row for each element, or a cell array of N
    %   vectors. A single point pins its element. info.indices count from 0 within each set.
    %
    %   The rest, and the options, are as in mpskcore.maximize.
    %
    %   Example:
    %     s = mpskcore.maximize_over([1; -2; 3], [0, 1]);  % each element off or on: [1; 0; 1]
    %
    %   See also mpskcore.maximize.

    if nargin < 2
        error('mpskcore:invalid', 'mpskcore.maximize_over needs V and an alphabet');
    end
    if isscalar(alphabet) && isnumeric(alphabet)
        error('mpskcore:invalid', ...
              'alphabet must be a set of points; for M-PSK use mpskcore.maximize(V, M)');
    end
    options = mpskcore.internal.parse_options(varargin, {'Offset', 'Method'});
    [V, options] = mpskcore.internal.with_offset('V', V, 'Offset', options);
    alphabet = mpskcore.internal.alphabet_of(alphabet, size(V, 1));
    [s, value, info] = mpskcore.internal.solve(nargout, 'norm', V, alphabet, options);
end
