function [V, options] = with_offset(name, V, offset_name, options)
    % V as pages of N x D, and any option offset_name as options.Offset, of D x 1 for each page.
    V = mpskcore.internal.matrices(name, V);
    has_offset = isfield(options, offset_name);
    % A row is a vector, unless an offset with an entry for each of its columns says otherwise.
    if isrow(V) && ~isscalar(V) && ~(has_offset && any(size(options.(offset_name)) == numel(V)))
        mpskcore.internal.warn_once('mpskcore:rowVector', ...
                                    '%s is a %s row, and is read as a column of %d elements', ...
                                    name, mpskcore.internal.size_of(V), numel(V));
        V = V(:);
    end
    if ~has_offset
        return
    end
    offset = mpskcore.internal.numbers(offset_name, options.(offset_name));
    shape = size(offset);
    D = size(V, 2);
    if isequal(shape(1:2), [1, D]) || isequal(shape(1:2), [D, 1])
        pages = shape(3:end);
    elseif shape(1) == D
        pages = shape(2:end);
    elseif D == 1 && iscolumn(offset) && shape(1) == size(V, 3)
        pages = shape(1);
    else
        error('mpskcore:invalid', ...
              ['''%s'' must have an entry for each of the %d columns of %s, ', ...
               'or a column of them for each page; got %s'], offset_name, D, name, ...
              mpskcore.internal.size_of(offset));
    end
    offset = reshape(offset, [D, 1, pages]);
    [V, options.Offset] = mpskcore.internal.same_pages(name, V, ['''', offset_name, ''''], offset);
end
