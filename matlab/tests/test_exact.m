function cases = test_exact()
    % Every function against brute force.
    cases = {@psk, @each_method, @any_alphabet, @lists, @quadratic, @candidate_set, ...
             @beamformer, @surface_setting, @goals, @detection, @detection_in_fading};
end

function psk()
    for M = [1, 2, 3, 4, 8]
        for D = 1:3
            V = gaussian(5, D);
            b = gaussian(D, 1);
            S = every_sequence(M, 5);
            [s, value, info] = mpskcore.maximize(V, M);
            assert_best(@(X) sqrt(power_of(V' * X)), S, s, value, info);
            assert_near(s, exp(2i * pi * info.indices / M));
            assert(info.indices(1) == 0);
            [s, value, info] = mpskcore.maximize(V, M, 'Offset', b);
            assert_best(@(X) sqrt(power_of(b + V' * X)), S, s, value, info);
        end
    end
end

function each_method()
    V = gaussian(6, 2);
    for method = {'search', 'enumerate', 'tree', 'exhaustive', 'ellipsoid'}
        [s, value, info] = mpskcore.maximize(V, 4, 'Method', upper(method{1}));
        assert_best(@(X) sqrt(power_of(V' * X)), every_sequence(4, 6), s, value, info);
        assert(strcmp(info.method, method{1}));
    end
end

function any_alphabet()
    V = gaussian(4, 2);
    b = gaussian(2, 1);
    points = gaussian(1, 4);
    each = gaussian(4, 4);
    ragged = {points, 1i, [0, 1], points(1:3)};
    forms = {points, repmat({points}, 1, 4); points.', repmat({points}, 1, 4)
             each, num2cell(each, 2); ragged, ragged};
    for k = 1:size(forms, 1)
        sets = forms{k, 2};
        [s, value, info] = mpskcore.maximize_over(V, forms{k, 1}, 'Offset', b);
        assert_best(@(X) sqrt(power_of(b + V' * X)), every_sequence(sets, 4), s, value, info);
        assert_near(s, arrayfun(@(n) sets{n}(info.indices(n) + 1), (1:4).'));
    end
end

function lists()
    V = reshape(gaussian(4, 6), 4, 2, 3);
    b = gaussian(2, 1);
    points = [gaussian(1, 3), 0];
    for count = [1, 7]
        [s, value, info] = mpskcore.best_sequences(V, points, count, 'Offset', b);
        assert(isequal(size(s), [4, count, 3]) && isequal(size(value), [1, count, 3]));
        assert_near(s, reshape(points(info.indices + 1), size(s)));
        assert(all(info.optimal(:)));
        for page = 1:3
            norms = @(X) sqrt(power_of(b + V(:, :, page)' * X));
            every = sort(norms(every_sequence(repmat({points}, 1, 4), 4)), 'descend');
            assert_near(value(:, :, page), every(1:count));
            assert_near(norms(s(:, :, page)), every(1:count));
        end
    end
    [~, value, info] = mpskcore.best_sequences([1; -2; 3], 2, 3);
    assert_near(value, [6, 4, 2]);
    assert(isequal(info.indices(:, 1), [0; 1; 0]));
end

function quadratic()
    A = gaussian(6, 6) .* (rand(6) < 0.5);
    Q = A + A';
    S = every_sequence(3, 6);
    form = @(X) real(sum(conj(X) .* (Q * X), 1));
    for given = {Q, sparse(Q)}
        [s, value, info] = mpskcore.maximize_quadratic(given{1}, 3);
        assert_best(form, S, s, value, info);
    end
    [s, value, info] = mpskcore.maximize_quadratic(Q, 3, 'Rank', 1);
    assert_near(value, form(s));
    assert(info.upper_bound >= max(form(S)) - 1e-9);
    [~, values] = mpskcore.maximize_quadratic(cat(3, Q, -Q), 3, 'TimeLimit', 100);
    assert_near(values, [max(form(S)), -min(form(S))]);
    [~, value] = mpskcore.maximize_quadratic(sparse(3, 3), 2);
    assert(value == 0);
    [~, value] = mpskcore.maximize_quadratic(sparse([false, true; true, false]), 2);
    assert_near(value, 2);
    V = single(gaussian(6, 2));  % Hermitian only to single precision
    Q = V * V' + single(1e-6 * triu(ones(6), 1));
    [~, value] = mpskcore.maximize_quadratic(Q, 3);
    assert(abs(value / max(power_of(double(V)' * S)) - 1) < 1e-5);
end

function candidate_set()
    V = gaussian(6, 2);
    for M = [2, 3, 4]
        S = rankD_compute_candidates(V, 6, 2, M);
        assert_near(max(power_of(V' * S)), max(power_of(V' * every_sequence(M, 6))));
        assert(all(S(1, :) == 1));
    end
    assert_near(S(:, end - 5:end), rankD_compute_candidates(V(:, 1).', 6, 1, 4));
    [S, indices] = mpskcore.candidates(gaussian(16, 2), 8);
    assert(isequal(size(S), [16, 9696]));  % the paper's count
    assert_near(S, exp(2i * pi * indices / 8));
    assert_near(rankD_compute_candidates([1, 2], 1, 2, 4), 1);
end

function beamformer()
    H = gaussian(3, 5);
    A = gaussian(3, 3);
    S = every_sequence(4, 5);
    forms = {[], eye(3); 2, 2 * eye(3); [1, 2, 3], diag(1:3); [1; 2; 3], diag(1:3); A * A', A * A'};
    for k = 1:size(forms, 1)
        R = forms{k, 2};
        [w, gain, info] = mpskcore.beamform(H, 4, 'NoiseCov', forms{k, 1});
        assert_best(@(X) real(sum(conj(H * X) .* (R \ (H * X)), 1)), S, w, gain, info);
        assert_near(info.combiner, R \ (H * w));
    end
    [w, gain, info] = mpskcore.beamform(H(1, :), 4);
    assert_best(@(X) abs(H(1, :) * X).^2, S, w, gain, info);
    [~, gain, info] = mpskcore.beamform(gaussian(4, 40), 4, 'Gap', 0.3);
    assert(info.upper_bound <= 1.3 * gain);
end

function surface_setting()
    C = gaussian(5, 2);
    d = gaussian(2, 1);
    received = @(X) sqrt(power_of(d + C.' * X));
    [s, value, info] = mpskcore.configure_surface(C, 4, 'Direct', d);
    assert_best(received, every_sequence(4, 5), s, value, info);
    lossy = [0.9, 0.4i, -0.7];
    [s, value, info] = mpskcore.configure_surface(C, lossy, 'Direct', d.');
    assert_best(received, every_sequence(repmat({lossy}, 1, 5), 5), s, value, info);
end

function goals()
    C = gaussian(5, 2);
    U = gaussian(5, 3);
    d = gaussian(2, 1);
    u = gaussian(3, 1);
    lossy = [0.9, 0.4i, -0.7];
    for form = {4, lossy; 4, repmat({lossy}, 1, 5)}
        alphabet = form{1};
        S = every_sequence(form{2}, 5);
        [s, value, info] = mpskcore.maximize_sinr(C, U, alphabet, 'Noise', 0.3, 'Direct', d, ...
                                                  'DirectUnwanted', u, 'Gap', 0);
        assert_best(@(X) power_of(d + C.' * X) ./ (0.3 + power_of(u + U.' * X)), S, s, value, info);
        [s, value, info] = mpskcore.maximize_sinr(C, [], alphabet, 'Gap', 0);
        assert_best(@(X) power_of(C.' * X), S, s, value, info);
        [s, value, info] = mpskcore.maximize_weakest(U, alphabet, 'Direct', u, 'Gap', 0);
        assert_best(@(X) min(abs(u + U.' * X).^2), S, s, value, info);
        [s, value, info] = mpskcore.maximize_rate(U, alphabet, 'Direct', u, 'Noise', 2, 'Gap', 0);
        assert_best(@(X) mean(log2(1 + abs(u + U.' * X).^2 / 2)), S, s, value, info);
    end
end

function detection()
    Y = gaussian(6, 2);
    turn = exp(1i * pi / 4 * (0:5).');
    S = every_sequence(4, 6);
    [~, best] = max(power_of(Y' * (turn .* S)));
    expected = mod(round(diff(angle(S(:, best))) * 2 / pi), 4);
    assert_near(mpskcore.detect(Y, 4, 'Rotation', pi / 4), expected);
    assert_near(mpskcore.detect([0.3i, -0.3, -0.3i, 0.3i], 4), [1; 1; 2]);
    assert_near(mpskcore.detect(1i, 4), zeros(0, 1));
end

function detection_in_fading()
    % Given s, each antenna's conj(s) .* y is Gaussian with the covariance g * R + noise * I.
    Y = gaussian(5, 2, 8);
    noise = 0.02 + rand(1, 8);
    R = besselj(0, 2 * pi * 0.1 * abs((1:5) - (1:5).'));
    S = every_sequence(4, 5);
    steps = mpskcore.detect(Y, 4, 'Doppler', 0.1, 'NoiseVariance', noise, 'ChannelVariance', 2);
    for k = 1:8
        L = chol(2 * R + noise(k) * eye(5))';
        distance = @(y) power_of(L \ (conj(S) .* y));
        [~, best] = min(distance(Y(:, 1, k)) + distance(Y(:, 2, k)));
        assert_near(steps(:, k), mod(round(diff(angle(S(:, best))) * 2 / pi), 4));
    end
    assert(~isequal(steps, mpskcore.detect(Y, 4)));
    assert_near(mpskcore.detect(Y(:, :, 1), 4, 'Doppler', 0.1, 'NoiseVariance', noise(1) / 2), ...
                steps(:, 1));
end
