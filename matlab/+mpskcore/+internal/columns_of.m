function X = columns_of(name, X, height, things, V)
    % An argument with an entry for each of `height` things, as height x 1 for each of its pages.
    shape = size(X);
    if isequal(shape(1:2), [1, height]) || isequal(shape(1:2), [height, 1])
        pages = shape(3:end);
    elseif shape(1) == height
        pages = shape(2:end);
    elseif height == 1 && iscolumn(X) && shape(1) == size(V, 3)
        pages = shape(1);
    else
        error('mpskcore:invalid', ...
              ['%s must have an entry for each of the %d %s, ', ...
               'or a column of them for each page; got %s'], name, height, things, ...
              mpskcore.internal.size_of(X));
    end
    X = reshape(X, [height, 1, pages]);
end
