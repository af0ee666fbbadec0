function [flat, options, height] = by_rows(cascade, options, layout)
    % A cascade with a matrix for each element, as the engine takes it: each matrix row by row.
    % Any options.Direct becomes options.Offset in the same way.
    cascade = mpskcore.internal.matrices('cascade', cascade);
    shape = [size(cascade), 1];
    if shape(3) == 0
        error('mpskcore:invalid', 'cascade must be %s and not empty, got %s', layout, ...
              mpskcore.internal.size_of(cascade));
    end
    height = shape(2);
    flat = reshape(permute(cascade, [1, 3, 2, 4:numel(shape)]), ...
                   [shape(1), shape(2) * shape(3), shape(4:end)]);
    if ~isfield(options, 'Direct')
        return
    end
    direct = mpskcore.internal.numbers('Direct', options.Direct);
    own = size(direct);
    if ~isequal(own(1:2), shape(2:3))
        error('mpskcore:invalid', ...
              '''Direct'' must be %d x %d, as each element''s matrix is; got %s', ...
              shape(2), shape(3), mpskcore.internal.size_of(direct));
    end
    direct = reshape(permute(direct, [2, 1, 3:numel(own)]), [own(1) * own(2), 1, own(3:end)]);
    [flat, options.Offset] = mpskcore.internal.same_pages('cascade', flat, '''Direct''', direct);
end
