function [s, value, info, extra] = solve_cascade(outputs, objective, cascade, alphabet, options)
    % Solve for an objective of direct + cascade.' * s, which is direct + V' * s. The cascade has
    % been through with_offset.
    if ~isfield(options, 'Terms')
        options.Terms = struct('V', 'cascade');
    end
    options.Terms.rows = 'elements';
    options.Terms.offset = '''Direct''';
    alphabet = mpskcore.internal.alphabet_of(alphabet, size(cascade, 1));
    [s, value, info, extra] = ...
        mpskcore.internal.solve(outputs, objective, conj(cascade), alphabet, options);
end
