function S = rankD_compute_candidates(V, N, D, M)
    % RANKD_COMPUTE_CANDIDATES  The candidate set of Kyrillidis and Karystinos, by their call.
    %   S = rankD_compute_candidates(V, N, D, M) takes an N x D matrix V. Each column of S is an
    %   M-PSK sequence that starts with 1, and one of them maximises norm(V' * s). Those of rank D
    %   come first. The order within a rank need not match that of the authors' code.
    %
    %   mpskcore.maximize finds the best column far sooner, without the others.
    %
    %   Example:
    %     V = randn(8, 2) + 1i * randn(8, 2);
    %     S = rankD_compute_candidates(V, 8, 2, 4);
    %     [power, best] = max(sum(abs(V' * S).^2, 1));
    %
    %   See also mpskcore.maximize, mpskcore.candidates.

    if nargin < 4
        error('mpskcore:invalid', 'rankD_compute_candidates needs V, N, D and M');
    end
    if ~(isnumeric(N) && isscalar(N) && isnumeric(D) && isscalar(D))
        error('mpskcore:invalid', 'N and D must each be one number');
    end
    shape = full([double(N), double(D)]);  % error() takes no sparse numbers
    if D == 1 && isrow(V)
        V = V(:);
    end
    if ~isequal(size(V), shape)
        hint = '';
        if isequal(size(V), fliplr(shape))
            hint = '; transpose it';
        end
        error('mpskcore:invalid', 'V must be N x D = %g x %g, got size %s%s', ...
              shape(1), shape(2), mat2str(size(V)), hint);
    end
    if N == 1 && (isnumeric(V) || islogical(V))
        V = sum(abs(V));  % one symbol has one candidate, and a row would be read as a column
    end
    S = fliplr(mpskcore.candidates(V, M));
end
