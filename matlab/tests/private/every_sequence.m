function S = every_sequence(alphabet, N)
    % One sequence in each column. The alphabet is M, or a cell array of N rows of points.
    if ~iscell(alphabet)
        alphabet = repmat({exp(2i * pi * (0:alphabet - 1) / alphabet)}, 1, N);
    end
    S = zeros(0, 1);
    for n = 1:N
        S = [repmat(S, 1, numel(alphabet{n})); kron(alphabet{n}, ones(1, size(S, 2)))];
    end
end
