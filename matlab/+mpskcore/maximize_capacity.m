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
    [flat, options, n_rx] = mpskcore.internal.by_rows(cascade, options, 'N x n_rx x n_tx');
    options.NRx = n_rx;
    [s, value, info] = ...
        mpskcore.internal.solve_cascade(nargout, 'capacity', flat, alphabet, options);
end
