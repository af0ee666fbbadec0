function [cascade, points, options] = mimo_arguments(y, H, points, options)
    % The checked arguments of a MIMO receiver, as those of least squares.
    H = mpskcore.internal.matrices('H', H);
    y = mpskcore.internal.numbers('y', y);
    options.Target = mpskcore.internal.columns_of('y', y, size(H, 1), 'rows of H', H);
    mpskcore.internal.same_pages('H', H, 'y', options.Target);
    points = mpskcore.internal.numbers('points', points);
    if ~isvector(points) || isscalar(points)
        error('mpskcore:invalid', 'points must be a vector of the constellation, got %s', ...
              mpskcore.internal.size_of(points));
    end
    points = {complex(points)};  % so that no check takes them for angles
    options.Terms = struct('V', 'H', 'target', 'y');
    cascade = permute(H, [2, 1, 3:ndims(H)]);
end
