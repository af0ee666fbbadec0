function value = flag(label, value)
    % True or false, as a double.
    if ~((islogical(value) || isnumeric(value)) && isscalar(value) && any(value == [0, 1]))
        error('mpskcore:invalid', '%s must be true or false', label);
    end
    value = full(double(value ~= 0));
end
