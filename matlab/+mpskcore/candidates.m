function [S, indices] = candidates(V, M)
    % CANDIDATES  The candidate set of Kyrillidis and Karystinos.
    %   [S, indices] = mpskcore.candidates(V, M) takes an N x D matrix V. Each column of S is an
    %   M-PSK sequence that starts with 1, and one of them maximises norm(V' * s). The lowest rank
    %   comes first, and S = exp(2i * pi * indices / M). Above 2^28 entries it raises
    %   mpskcore:tooLarge.
    %
    %   Example:
    %     S = mpskcore.candidates([1, 0; 1i, 1; -1, 1i], 4);  % 3 x 13
    %
    %   See also mpskcore.maximize, rankD_compute_candidates.

    if nargin < 2
        error('mpskcore:invalid', 'mpskcore.candidates needs V and M');
    end
    V = mpskcore.internal.with_offset('V', V, 'Offset', struct());
    if ~ismatrix(V)
        error('mpskcore:invalid', 'V must be one N x D matrix, not a batch; got %s', ...
              mpskcore.internal.size_of(V));
    end
    M = mpskcore.internal.whole_number('M', M, 1);
    try
        indices = mpskcore.internal.gateway('candidates', V, M, struct());
        if numel(indices) <= M
            S = mpskcore.internal.gateway('symbols', indices, M);
        else
            symbols = mpskcore.internal.gateway('symbols', 0:M - 1, M);
            S = reshape(symbols(indices + 1), size(indices));
        end
    catch failure
        mpskcore.internal.raise_again(failure);
    end
end
