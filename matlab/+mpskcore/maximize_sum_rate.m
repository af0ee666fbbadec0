function [s, value, info] = maximize_sum_rate(cascade, alphabet, varargin)
    % MAXIMIZE_SUM_RATE  The surface and the precoder with the most sum(w .* log2(1 + SINR)).
    %   [s, value, info] = mpskcore.maximize_sum_rate(cascade, alphabet, 'Power', P, 'Noise', n)
    %   takes a cascade of N x users x antennas, and H = direct + the sum over n of
    %   s(n) * cascade(n, :, :). Further dimensions are a batch. The users receive
    %   H * info.precoder * symbols + noise, and info.sinr is what each of them gets.
    %
    %   'Power'    the most that norm(precoder, 'fro')^2 may be, linear. It must be given.
    %   'Noise'    the noise power at one user, linear. It must be given.
    %   'Weights'  one for each user, or a column of them for each problem (1)
    %   'Direct'   users x antennas, or a page of that for each problem
    %
    %   The alphabet, the default effort and the other options are as in mpskcore.maximize_sinr.
    %
    %   Example:
    %     cascade = randn(16, 2, 3) + 1i * randn(16, 2, 3);
    %     [s, bits, info] = mpskcore.maximize_sum_rate(cascade, 2, 'Power', 10, 'Noise', 1);
    %
    %   See also mpskcore.minimize_power, mpskcore.maximize_capacity.

    if nargin < 2
        error('mpskcore:invalid', 'mpskcore.maximize_sum_rate needs a cascade and an alphabet');
    end
    options = mpskcore.internal.parse_options(varargin, {'Power', 'Noise', 'Weights', 'Direct'});
    [s, value, info] = mpskcore.internal.solve_downlink(nargout, 'sum_rate', cascade, alphabet, ...
                                                        options, 'Weights');
end
