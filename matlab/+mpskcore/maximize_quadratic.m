function [s, value, info] = maximize_quadratic(Q, M, varargin)
    % MAXIMIZE_QUADRATIC  The M-PSK sequence s that maximises s' * Q * s.
    %   [s, value, info] = mpskcore.maximize_quadratic(Q, M) takes a Hermitian Q, full or sparse,
    %   which may be indefinite. Pages Q(:, :, k) are a batch. It solves Q exactly, or raises
    %   mpskcore:tooLarge.
    %
    %   'Rank'  solve the approximation of this rank, and polish its answer on Q. value,
    %           info.upper_bound and info.optimal still refer to Q itself.
    %
    %   The outputs and the other options are as in mpskcore.maximize.
    %
    %   Example:
    %     triangle = 3 * eye(3) - 1;  % a graph's Laplacian, so value / 3 is its best 3-way cut
    %     [s, value] = mpskcore.maximize_quadratic(triangle, 3);
    %
    %   See also mpskcore.maximize.

    if nargin < 2
        error('mpskcore:invalid', 'mpskcore.maximize_quadratic needs Q and M');
    end
    options = mpskcore.internal.parse_options(varargin, {'Rank', 'Method'});
    options.Single = isa(Q, 'single');
    if issparse(Q)
        given = double(Q).';  % whose columns, which are stored together, are the rows of Q
    else
        given = mpskcore.internal.numbers('Q', Q);
    end
    if size(Q, 1) ~= size(Q, 2) || size(Q, 1) == 0
        error('mpskcore:invalid', 'Q must be square and not empty, got %s', ...
              mpskcore.internal.size_of(Q));
    end
    M = mpskcore.internal.whole_number('M', M, 1);
    [s, value, info] = mpskcore.internal.solve(nargout, 'quadratic', given, M, options);
end
