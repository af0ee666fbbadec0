function [s, value, info] = minimize_distance(cascade, target, alphabet, varargin)
    % MINIMIZE_DISTANCE  The s with the least norm(target - direct - cascade.' * s).
    %   [s, value, info] = mpskcore.minimize_distance(cascade, target, alphabet) takes a cascade of
    %   N x D, and a target of D entries or a column of them for each problem. One cascade may serve
    %   them all, and is then factored once. No sequence comes nearer than info.lower_bound.
    %
    %   'Direct'  D entries, or a column of them for each page
    %
    %   The alphabet, the default effort and the other options are as in mpskcore.maximize_sinr.
    %
    %   Example:
    %     s = mpskcore.minimize_distance([1, 0; 1, 1], [2.1; 3], [-3, -1, 1, 3]);  % [-1; 3]
    %
    %   See also mpskcore.detect_mimo, mpskcore.precode, mpskcore.maximize_over.

    if nargin < 3
        error('mpskcore:invalid', ...
              'mpskcore.minimize_distance needs a cascade, a target and an alphabet');
    end
    options = mpskcore.internal.parse_options(varargin, {'Direct'});
    [cascade, options] = mpskcore.internal.with_offset('cascade', cascade, 'Direct', options);
    options.Target = target;
    [s, value, info] = ...
        mpskcore.internal.solve_cascade(nargout, 'distance', cascade, alphabet, options);
end
