function cases = test_objectives()
    % Masks, least squares and capacity against every sequence, and the options of every call.
    cases = {@margin, @distance, @precoding, @capacity, @start_and_effort, @log_of_a_solve, ...
             @mimo, @downlink};
end

function margin()
    cascade = gaussian(6, 3);
    direct = gaussian(3, 1);
    S = every_sequence(3, 6);
    a = @(S) abs(direct(1) + cascade(:, 1).' * S).^2 / 4;
    b = @(S) min([1; 2] ./ abs(direct(2:3) + cascade(:, 2:3).' * S).^2, [], 1);
    mask = {'Lower', [4, 0, 0], 'Upper', [Inf, 1, 2], 'Direct', direct};
    [s, value, info] = mpskcore.maximize_margin(cascade, 3, mask{:});
    assert_best(@(S) min(a(S), b(S)), S, s, value, info);
    [s, value, info] = mpskcore.maximize_margin(cascade, 3, mask{:}, 'Relative', true);
    assert_best(@(S) a(S) .* b(S), S, s, value, info);
end

function distance()
    cascade = gaussian(3, 4);
    targets = gaussian(4, 5);
    points = [-3, -1, 1i, 3];
    S = every_sequence({points, points, points}, 3);
    [s, value, info] = mpskcore.minimize_distance(cascade, targets, points);
    for k = 1:5
        [least, at] = min(power_of(targets(:, k) - cascade.' * S));
        assert_near(s(:, k), S(:, at));
        assert_near([value(k), info.lower_bound(k), info.upper_bound(k)], sqrt(least) * [1, 1, 1]);
    end
    assert(all(info.optimal) && all(strcmp(info.status, 'optimal')));
end

function precoding()
    H = gaussian(2, 5);
    u = gaussian(2, 1);
    Z = H * every_sequence(4, 5);
    betas = max(real(u' * Z), 0) ./ (power_of(Z) + 2 * 0.1);
    [s, value, info] = mpskcore.precode(H, u, 4, 'Noise', 0.1);
    assert_near(value, min(power_of(u - betas .* Z) + betas.^2 * 2 * 0.1));
    assert_near(value, power_of(u - info.beta * H * s) + info.beta^2 * 2 * 0.1);
end

function capacity()
    cascade = gaussian(5, 2, 3, 2);
    direct = gaussian(2, 3);
    S = every_sequence(2, 5);
    [~, value] = mpskcore.maximize_capacity(cascade, 2, 'Direct', direct, 'Noise', 3);
    for page = 1:2
        best = 0;
        for s = S
            H = direct + reshape(sum(s .* cascade(:, :, :, page), 1), 2, 3);
            best = max(best, log2(real(det(eye(2) + H * H' / 3))));
        end
        assert_near(value(page), best);
    end
end

function downlink()
    cascade = gaussian(5, 2, 3, 2);
    direct = gaussian(2, 3);
    numbers = [2, 1; 3, 5];
    link = {'Direct', direct, 'Noise', 3};
    [s, bits, fast] = ...
        mpskcore.maximize_sum_rate(cascade, 2, link{:}, 'Power', 9, 'Weights', numbers);
    [t, power, frugal] = mpskcore.minimize_power(cascade, 2, link{:}, 'Sinr', numbers);
    assert(all(fast.optimal) && all(frugal.optimal) && isequal(size(fast.precoder), [3, 2, 2]));
    for page = 1:2
        channel = @(s) direct + reshape(sum(s .* cascade(:, :, :, page), 1), 2, 3);
        reached = sinrs(channel(s(:, page)), fast.precoder(:, :, page));
        assert_near(fast.sinr(:, page), reached);
        assert_near(bits(page), numbers(:, page).' * log2(1 + reached));
        assert_near(sinrs(channel(t(:, page)), frugal.precoder(:, :, page)), numbers(:, page));
        assert_near(power(page), norm(frugal.precoder(:, :, page), 'fro')^2);
    end
    [~, gain] = mpskcore.configure_surface(reshape(cascade(:, 1, :, 1), 5, 3), 4);
    [~, alone, info] = mpskcore.minimize_power(cascade(:, 1, :, 1), 4, 'SINR', 6, 'Noise', 3);
    assert_near(alone, 18 / gain^2);
    assert(isequal(size(info.precoder), [3, 1]));
end

function ratios = sinrs(H, precoder)
    heard = abs(H * precoder).^2;
    ratios = diag(heard) ./ (3 + sum(heard - diag(diag(heard)), 2));
end

function mimo()
    % Two channels, each of which three vectors share.
    H = gaussian(3, 2, 1, 2);
    y = gaussian(3, 3, 2);
    points = [1 + 1i, -1 + 1i, 1 - 1i, -3];
    prior = [0.5; -1; 0; 2];
    noise = [0.5, 1, 2];
    [second, first] = ndgrid(0:3);
    labels = [first(:), second(:)].';
    bits = [floor(labels(1, :) / 2); mod(labels(1, :), 2); ...
            floor(labels(2, :) / 2); mod(labels(2, :), 2)];
    indices = mpskcore.detect_mimo(y, H, points);
    [ratios, info] = mpskcore.soft_detect_mimo(y, H, points, noise, 'Prior', prior, 'Clip', Inf);
    assert(isequal(size(ratios), [4, 3, 2]) && all(info.optimal(:)));
    for k = 1:2
        for t = 1:3
            distances = power_of(y(:, t, k) - H(:, :, 1, k) * points(labels + 1));
            [~, at] = min(distances);
            assert(isequal(indices(:, t, k), labels(:, at)));
            costs = distances / noise(t) + prior.' * bits;
            for b = 1:4
                expected = min(costs(bits(b, :) == 1)) - min(costs(bits(b, :) == 0));
                assert(abs(ratios(b, t, k) - expected) < 1e-9);
            end
        end
    end
end

function start_and_effort()
    cascade = gaussian(64, 8);
    [~, good, info] = mpskcore.maximize_weakest(cascade, 4, 'Effort', 0.1);
    assert(strcmp(info.status, 'effort') && info.lower_bound == good);
    [~, again] = mpskcore.maximize_weakest(cascade, 4, 'Effort', 0.1, 'Threads', 1);
    assert(again == good);
    [~, kept] = mpskcore.maximize_weakest(cat(3, cascade, cascade), 4, 'Effort', 0, 'Start', info);
    assert(isequal(size(kept), [1, 2]) && all(kept >= good * (1 - 1e-12)));
end

function log_of_a_solve()
    text = evalc('mpskcore.configure_surface(gaussian(20, 2), 4, ''Verbose'', true);');
    assert(~isempty(strfind(text, 'N = 20 elements')));
    assert(~isempty(strfind(text, 'stopped: optimal')));
end
