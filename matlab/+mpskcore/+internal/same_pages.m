function [A, B] = same_pages(name_A, A, name_B, B)
    % Give A and B the same pages, by repeating one that has a single page along some dimension.
    a = size(A);
    b = size(B);
    a = [a(3:end), ones(1, numel(b) - numel(a))];
    b = [b(3:end), ones(1, numel(a) + 2 - numel(b))];
    if any(a ~= b & a ~= 1 & b ~= 1)
        error('mpskcore:invalid', ...
              '%s has %s pages and %s has %s; they must agree, or one be a single page', name_A, ...
              joined(a), name_B, joined(b));
    end
    if nargout > 0 && any(a ~= b)
        A = repmat(A, [1, 1, b.^(a == 1)]);
        B = repmat(B, [1, 1, a.^(b == 1)]);
    end
end

function text = joined(counts)
    text = strjoin(arrayfun(@num2str, counts, 'UniformOutput', false), ' x ');
end
