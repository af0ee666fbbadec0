function [s, value, info] = minimize_power(cascade, alphabet, varargin)
    % MINIMIZE_POWER  The surface and the precoder of least power that give each user its SINR.
    %   [s, value, info] = mpskcore.minimize_power(cascade, alphabet, 'Sinr', target, 'Noise', n)
    %   takes the cascade of mpskcore.maximize_sum_rate. value is norm(info.precoder, 'fro')^2, or
    %   Inf if no setting was found that meets the targets. info.optimal then says that none does.
    %
    %   'Sinr'    linear: one for all users, one for each, or a column of them for each problem.
    %             It must be given.
    %   'Noise'   the noise power at one user, linear. It must be given.
    %   'Direct'  users x antennas, or a page of that for each problem
    %
    %   The alphabet, the default effort and the other options are as in mpskcore.maximize_sinr.
    %
    %   Example:
    %     cascade = randn(16, 2, 3) + 1i * randn(16, 2, 3);
    %     [s, power, info] = mpskcore.minimize_power(cascade, 2, 'Sinr', 10, 'Noise', 1);
    %
    %   See also mpskcore.maximize_sum_rate, mpskcore.maximize_weakest.

    if nargin < 2
        error('mpskcore:invalid', 'mpskcore.minimize_power needs a cascade and an alphabet');
    end
    options = mpskcore.internal.parse_options(varargin, {'Sinr', 'Noise', 'Direct'});
    [s, value, info] = mpskcore.internal.solve_downlink(nargout, 'least_power', cascade, ...
                                                        alphabet, options, 'Sinr');
end
