function [s, value, info] = maximize_weakest(cascade, alphabet, varargin)
    % MAXIMIZE_WEAKEST  The s that maximises min(abs(z).^2), for z = direct + cascade.' * s.
    %   [s, value, info] = mpskcore.maximize_weakest(cascade, alphabet) takes a cascade of
    %   N x users. To weigh the users, divide each column by the root of its user's noise power.
    %
    %   'Direct'  one entry for each user, or a column of them for each page
    %
    %   The alphabet, the default effort and the other options are as in mpskcore.maximize_sinr.
    %
    %   Example:
    %     [s, power] = mpskcore.maximize_weakest([1, 1; 1, -1; 1, 1i], 4);  % power is 5
    %
    %   See also mpskcore.maximize_sinr, mpskcore.maximize_rate.

    if nargin < 2
        error('mpskcore:invalid', 'mpskcore.maximize_weakest needs a cascade and an alphabet');
    end
    options = mpskcore.internal.parse_options(varargin, {'Direct'});
    [cascade, options] = mpskcore.internal.with_offset('cascade', cascade, 'Direct', options);
    [s, value, info] = ...
        mpskcore.internal.solve_cascade(nargout, 'weakest', cascade, alphabet, options);
end
