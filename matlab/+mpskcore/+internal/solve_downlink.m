function [s, value, info] = solve_downlink(outputs, objective, cascade, alphabet, options, by_user)
    % Solve for a surface and its precoder. by_user names the option with a number for each user.
    [flat, options, users] = mpskcore.internal.by_rows(cascade, options, 'N x users x antennas');
    label = ['''', by_user, ''''];
    if isfield(options, by_user)
        numbers = mpskcore.internal.numbers(by_user, options.(by_user));
        if ~isreal(numbers)
            error('mpskcore:invalid', '%s must be real', label);
        elseif ~isscalar(numbers)
            numbers = mpskcore.internal.columns_of(label, numbers, users, 'users', flat);
        end
        options.(by_user) = numbers;
    end
    D = size(flat, 2);
    options.Users = users;
    options.Further = 2 * D + users;
    options.Terms = struct('V', 'cascade', 'power', '''Power''', lower(by_user), label);
    [s, value, info, extra] = ...
        mpskcore.internal.solve_cascade(outputs, objective, flat, alphabet, options);
    if outputs < 3
        return
    end
    shape = size(extra);
    entries = complex(extra(1:2:2 * D, :), extra(2:2:2 * D, :));
    transposed = reshape(entries, [users, D / users, shape(2:end)]);
    info.precoder = permute(transposed, [2, 1, 3:ndims(transposed)]);
    info.sinr = reshape(extra(2 * D + 1:end, :), [users, shape(2:end)]);
end
