function [indices, info] = detect_mimo(y, H, points, varargin)
    % DETECT_MIMO  The likeliest symbols in y = H * s + noise, with the least norm(y - H * s).
    %   indices = mpskcore.detect_mimo(y, H, points) takes H of n_rx x n_tx, and y of n_rx entries
    %   or a column of them for each page. One H may serve them all, and is then factored once.
    %   The indices count from 0, so that s = points(indices + 1).
    %
    %   [indices, info] = ... also gives the info of mpskcore.maximize, whose optimal says which
    %   vectors were proven. Without it, the warning mpskcore:cutShort says if any was not.
    %
    %   The default effort and the options are as in mpskcore.maximize_sinr.
    %
    %   Example:
    %     indices = mpskcore.detect_mimo([2.1; 3], [1, 1; 0, 1], [-3, -1, 1, 3]);  % [1; 3]
    %
    %   See also mpskcore.soft_detect_mimo, mpskcore.minimize_distance.

    if nargin < 3
        error('mpskcore:invalid', 'mpskcore.detect_mimo needs y, H and points');
    end
    options = mpskcore.internal.parse_options(varargin, {});
    [cascade, points, options] = mpskcore.internal.mimo_arguments(y, H, points, options);
    [~, ~, info] = mpskcore.internal.solve_cascade(3, 'distance', cascade, points, options);
    indices = info.indices;
    if nargout < 2
        mpskcore.internal.warn_if_cut(info, 'their symbols are the likeliest that were found');
    end
end
