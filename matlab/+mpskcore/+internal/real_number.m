function x = real_number(name, x)
    % One real number, as a double.
    if ~(isnumeric(x) && isscalar(x))
        error('mpskcore:invalid', '%s must be one real number, got a %s %s array', name, ...
              mpskcore.internal.size_of(x), class(x));
    elseif ~isreal(x)
        error('mpskcore:invalid', '%s must be real, got %s', name, num2str(x));
    end
    x = full(double(x));
end
