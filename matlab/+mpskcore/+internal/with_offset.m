function [V, options] = with_offset(name, V, offset_name, options)
    % V as pages of N x D, and any option offset_name as options.Offset, of D x 1 for each page.
    V = mpskcore.internal.matrices(name, V);
    has_offset = isfield(options, offset_name);
    % A row is a vector, unless an offset with an entry for each of its columns says otherwise.
    if isrow(V) && ~isscalar(V) && ~(has_offset && any(size(options.(offset_name)) == numel(V)))
        V = V(:);
    end
    if ~has_offset
        return
    end
    offset = mpskcore.internal.numbers(offset_name, options.(offset_name));
    label = ['''', offset_name, ''''];
    offset = mpskcore.internal.columns_of(label, offset, size(V, 2), ['columns of ', name], V);
    [V, options.Offset] = mpskcore.internal.same_pages(name, V, label, offset);
end
