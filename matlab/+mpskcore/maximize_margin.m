function [s, value, info] = maximize_margin(cascade, alphabet, varargin)
    % MAXIMIZE_MARGIN  The s that keeps each power abs(z).^2 furthest within its limits.
    %   [s, value, info] = mpskcore.maximize_margin(cascade, alphabet, 'Upper', upper) takes a
    %   cascade of N x D, and z = direct + cascade.' * s. With a = min(abs(z).^2 ./ lower) and
    %   b = min(upper ./ abs(z).^2), value is min(a, b). The mask is met if value >= 1, and no
    %   setting can meet it if info.upper_bound < 1.
    %
    %   'Lower'     one linear power, D of them, or a column of them for each page. 0 is no limit.
    %   'Upper'     likewise, where Inf is no limit
    %   'Relative'  true lets the mask slide up or down as a whole, and value is then a * b
    %   'Direct'    D entries, or a column of them for each page
    %
    %   The alphabet, the default effort and the other options are as in mpskcore.maximize_sinr.
    %
    %   Example:
    %     cascade = [1, 1; 1, 1i; 1, -1];
    %     [s, margin] = mpskcore.maximize_margin(cascade, 4, 'Lower', [4, 0], 'Upper', [Inf, 2]);
    %
    %   See also mpskcore.maximize_sinr, mpskcore.maximize_weakest.

    if nargin < 2
        error('mpskcore:invalid', 'mpskcore.maximize_margin needs a cascade and an alphabet');
    end
    options = mpskcore.internal.parse_options(varargin, {'Lower', 'Upper', 'Relative', 'Direct'});
    [cascade, options] = mpskcore.internal.with_offset('cascade', cascade, 'Direct', options);
    [s, value, info] = ...
        mpskcore.internal.solve_cascade(nargout, 'margin', cascade, alphabet, options);
end
