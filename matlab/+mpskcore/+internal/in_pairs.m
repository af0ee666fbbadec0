function pairs = in_pairs(X)
    % Each complex entry of the columns of X as its real part, and then its imaginary part.
    shape = size(X);
    pairs = reshape([real(X(:)), imag(X(:))].', [2 * shape(1), shape(2:end)]);
end
