function [s, value, info] = solve_cascade(outputs, objective, cascade, alphabet, options)
    % Maximise an objective of direct + cascade.' * s, which is direct + V' * s.
    [cascade, options] = mpskcore.internal.with_offset('cascade', cascade, 'Direct', options);
    alphabet = mpskcore.internal.alphabet_of(alphabet, size(cascade, 1));
    V = conj(cascade);
    [s, value, info] = mpskcore.internal.solve(outputs, objective, V, alphabet, options);
end
