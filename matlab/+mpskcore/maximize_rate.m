function [s, value, info] = maximize_rate(cascade, alphabet, varargin)
    % MAXIMIZE_RATE  The s that maximises mean(log2(1 + abs(z).^2 / noise)).
    %   [s, value, info] = mpskcore.maximize_rate(cascade, alphabet) takes a cascade of
    %   N x subcarriers, and z = direct + cascade.' * s. value is in bits for each use of a
    %   subcarrier.
    %
    %   'Noise'   the noise power on one subcarrier, linear and not in dB (1)
    %   'Direct'  one entry for each subcarrier, or a column of them for each page
    %
    %   The alphabet, the default effort and the other options are as in mpskcore.maximize_sinr.
    %
    %   Example:
    %     [s, rate] = mpskcore.maximize_rate([1, 1; 1, -1], 4);  % rate is log2(3)
    %
    %   See also mpskcore.maximize_sinr, mpskcore.maximize_weakest.

    if nargin < 2
        error('mpskcore:invalid', 'mpskcore.maximize_rate needs a cascade and an alphabet');
    end
    options = mpskcore.internal.parse_options(varargin, {'Noise', 'Direct'});
    [cascade, options] = mpskcore.internal.with_offset('cascade', cascade, 'Direct', options);
    [s, value, info] = mpskcore.internal.solve_cascade(nargout, 'rate', cascade, alphabet, options);
end
