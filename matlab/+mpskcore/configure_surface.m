function [s, value, info] = configure_surface(cascade, alphabet, varargin)
    % CONFIGURE_SURFACE  The reflection coefficients s that maximise norm(direct + cascade.' * s).
    %   [s, value, info] = mpskcore.configure_surface(cascade, alphabet) takes an N x D cascade,
    %   whose row n is the channel to the D antennas by way of element n. It is not conjugated.
    %   alphabet is the number M of ideal phases, or sets of points as in mpskcore.maximize_over.
    %
    %   'Direct'  D entries, the channel that passes the surface by, or a column for each page
    %
    %   The outputs, pages and the other options are as in mpskcore.maximize.
    %
    %   Example:
    %     cascade = randn(64, 2) + 1i * randn(64, 2);
    %     [s, value] = mpskcore.configure_surface(cascade, 4, 'Direct', [1i, 2]);
    %
    %   See also mpskcore.maximize_sinr, mpskcore.maximize_weakest, mpskcore.maximize_rate.

    if nargin < 2
        error('mpskcore:invalid', 'mpskcore.configure_surface needs a cascade and an alphabet');
    end
    options = mpskcore.internal.parse_options(varargin, {'Direct', 'Method'});
    [cascade, options] = mpskcore.internal.with_offset('cascade', cascade, 'Direct', options);
    [s, value, info] = mpskcore.internal.solve_cascade(nargout, 'norm', cascade, alphabet, options);
end
