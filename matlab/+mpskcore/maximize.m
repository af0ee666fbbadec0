function [s, value, info] = maximize(V, M, varargin)
    % MAXIMIZE  The M-PSK sequence s that maximises norm(offset + V' * s), exactly.
    %   [s, value, info] = mpskcore.maximize(V, M) takes an N x D matrix V. Each entry of the
    %   column s is exp(2i * pi * k / M) for some whole k, and value is the norm. A vector V is
    %   one column. Pages V(:, :, k) are a batch, whose answers are s(:, k) and value(k).
    %
    %   info.indices      each k, from 0, as pskmod's. Without an offset the first is 0.
    %   info.lower_bound  the optimum is at least this,
    %   info.upper_bound  and at most this
    %   info.optimal      true if no sequence beats value by more than a relative 1e-12
    %   info.method       the method that gave the bound, or a cell array of them for a batch
    %   info.status       why it stopped: 'optimal', 'gap', 'time_limit' or 'effort'; likewise
    %
    %   Options are name-value pairs, in any letter case:
    %   'Offset'     D entries, such as a direct path, or one column of them for each page
    %   'TimeLimit'  seconds for the whole call, which then returns the best sequence so far.
    %                Without it, a solve that would take hours raises mpskcore:tooLarge.
    %   'Effort'     a limit on the work for each page, where 1 is the default of
    %                maximize_sinr. Unlike 'TimeLimit', it gives the same answer each time.
    %   'Start'      indices, or the info of an earlier call. The answer is never worse.
    %   'Verbose'    true prints the log of the solve
    %   'Gap'        stop once info.upper_bound <= value * (1 + gap)
    %   'Threads'    all cores by default. The answer does not depend on it.
    %   'Method'     'auto', 'search', 'enumerate' (the paper's), 'sweep' (rank one), 'tree',
    %                'exhaustive' or 'ellipsoid'. All are exact.
    %
    %   Example:
    %     V = randn(32, 2) + 1i * randn(32, 2);
    %     [s, value, info] = mpskcore.maximize(V, 8, 'TimeLimit', 1);
    %
    %   See also mpskcore.maximize_over, mpskcore.maximize_quadratic.

    % The checks take longer than solving a short block. So a plain call goes straight to the
    % engine, and is checked only if that refuses it. Octave 7 overruns its memory when a MEX
    % file reads a complex diagonal matrix, hence full.
    if nargin == 2 && size(V, 1) > 1 && isnumeric(V) && isnumeric(M)
        try
            [s, value, info] = mpskcore.internal.solve(nargout, 'norm', full(V), M, struct());
            return
        catch failure
            if ~any(strcmp(failure.identifier, {'mpskcore:invalid', 'mpskcore:unchecked'}))
                rethrow(failure);
            end
        end
    elseif nargin < 2
        error('mpskcore:invalid', 'mpskcore.maximize needs V and M');
    end
    options = mpskcore.internal.parse_options(varargin, {'Offset', 'Method'});
    [V, options] = mpskcore.internal.with_offset('V', V, 'Offset', options);
    M = mpskcore.internal.whole_number('M', M, 1);
    [s, value, info] = mpskcore.internal.solve(nargout, 'norm', V, M, options);
end
