function assert_best(objective, S, s, value, info)
    % s is a column of S, no column has a higher objective, and the call proved it.
    best = max(objective(S));
    assert(min(sum(abs(S - s), 1)) < 1e-12);
    assert_near(objective(s), best);
    assert_near(value, best);
    assert(islogical(info.optimal) && info.optimal);
    assert(info.upper_bound >= value && info.upper_bound <= best + 1e-9 * abs(best));
end
