function x = whole_number(name, x, lowest)
    % One whole number from lowest, as a double.
    x = mpskcore.internal.real_number(name, x);
    if ~(x >= lowest && x <= 2^53 && x == floor(x))
        error('mpskcore:invalid', '%s must be a whole number from %d to 2^53, got %.16g', name, ...
              lowest, x);
    end
end
