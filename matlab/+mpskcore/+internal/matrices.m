function X = matrices(name, X)
    % X as pages of finite doubles. There may be no pages, but a page may not be empty.
    X = mpskcore.internal.numbers(name, X);
    if isempty(X) && (size(X, 1) == 0 || size(X, 2) == 0)
        error('mpskcore:invalid', '%s must have at least one row and one column, got %s', name, ...
              mpskcore.internal.size_of(X));
    end
end
