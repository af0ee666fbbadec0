function text = size_of(X)
    % Such as '3 x 2'.
    text = sprintf('%d x ', size(X));
    text = text(1:end - 3);
end
