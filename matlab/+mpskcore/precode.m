function [s, value, info] = precode(H, symbols, alphabet, varargin)
    % PRECODE  The quantised vector s that brings each user its symbol with the least error.
    %   [s, value, info] = mpskcore.precode(H, symbols, alphabet, 'Noise', noise) minimises
    %     norm(symbols - beta * H * s)^2 + beta^2 * users * noise
    %   over s and a real beta >= 0, which is info.beta. H is users x N, and symbols has an entry
    %   for each user, or a column of them for each problem. One H may serve them all.
    %
    %   'Noise'  the noise power at one user, linear and not in dB. It must be given.
    %
    %   The alphabet, the default effort and the other options are as in mpskcore.maximize_sinr.
    %
    %   Example:
    %     [s, err, info] = mpskcore.precode([1, 1i], 1i, 4, 'Noise', 1);  % info.beta is 0.4
    %
    %   See also mpskcore.minimize_distance, mpskcore.beamform.

    if nargin < 3
        error('mpskcore:invalid', 'mpskcore.precode needs H, symbols and an alphabet');
    end
    options = mpskcore.internal.parse_options(varargin, {'Noise'});
    if ~isfield(options, 'Noise')
        error('mpskcore:invalid', 'mpskcore.precode needs ''Noise'', the noise power at one user');
    end
    H = mpskcore.internal.matrices('H', H);
    symbols = mpskcore.internal.numbers('symbols', symbols);
    symbols = mpskcore.internal.columns_of('symbols', symbols, size(H, 1), 'rows of H', H);
    mpskcore.internal.same_pages('H', H, 'symbols', symbols);
    options.Symbols = symbols;
    options.Terms.V = 'H';
    cascade = permute(H, [2, 1, 3:ndims(H)]);
    [s, value, info, beta] = ...
        mpskcore.internal.solve_cascade(nargout, 'precoding', cascade, alphabet, options);
    if nargout > 2
        info.beta = beta;
    end
end
