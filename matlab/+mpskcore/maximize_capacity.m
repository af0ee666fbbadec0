function [s, value, info] = maximize_capacity(cascade, alphabet, varargin)
    % MAXIMIZE_CAPACITY  The s that maximises log2(det(I + H * H' / noise)).
    %   [s, value, info] = mpskcore.maximize_capacity(cascade, alphabet) takes a cascade of
    %   N x n_rx x n_tx, and H = direct + the sum over n of s(n) * cascade(n, :, :). Further
    %   dimensions are a batch. value is in bits for each use of the channel.
    %
    %   'Noise'   the noise power at a receive antenna over the power of a transmit antenna (1)
    %   'Direct'  n_rx x n_tx, or a page of that for each problem
    %
    %   The alphabet, the default effort and the other options are as in mpskcore.maximize_sinr.
    %
    %   Example:
    %     cascade = randn(16, 2, 2) + 1i * randn(16, 2, 2);
    %     [s, bits] = mpskcore.maximize_capacity(cascade, 2, 'Direct', eye(2));
    %
    %   See also mpskcore.maximize_rate, mpskcore.configure_surface.

    if nargin < 2
        error('mpskcore:invalid', 'mpskcore.maximize_capacity needs a cascade and an alphabet');
    end
    options = mpskcore.internal.parse_options(varargin, {'Noise', 'Direct'});
    cascade = mpskcore.internal.matrices('cascade', cascade);
    shape = [size(cascade), 1];
    if shape(3) == 0
        error('mpskcore:invalid', 'cascade must be N x n_rx x n_tx and not empty, got %s', ...
              mpskcore.internal.size_of(cascade));
    end
    % The engine takes each matrix row by row.
    flat = reshape(permute(cascade, [1, 3, 2, 4:numel(shape)]), ...
                   [shape(1), shape(2) * shape(3), shape(4:end)]);
    if isfield(options, 'Direct')
        direct = mpskcore.internal.numbers('Direct', options.Direct);
        own = size(direct);
        if ~isequal(own(1:2), shape(2:3))
            error('mpskcore:invalid', ...
                  '''Direct'' must be %d x %d, as each element''s matrix is; got %s', ...
                  shape(2), shape(3), mpskcore.internal.size_of(direct));
        end
        direct = reshape(permute(direct, [2, 1, 3:numel(own)]), [own(1) * own(2), 1, own(3:end)]);
        [flat, options.Offset] = ...
            mpskcore.internal.same_pages('cascade', flat, '''Direct''', direct);
    end
    options.NRx = shape(2);
    [s, value, info] = ...
        mpskcore.internal.solve_cascade(nargout, 'capacity', flat, alphabet, options);
end
