function p = power_of(Z)
    p = sum(abs(Z).^2, 1);
end
