function cases = test_habits()
    % Input in the forms that MATLAB's users have it.
    cases = {@pages, @pages_of_the_rest, @classes, @vectors, @option_names, @limits, ...
             @help_examples, @clear_after_threads};
end

function pages()
    V = gaussian(6, 2, 3, 2);
    b = gaussian(2, 3, 2);
    [s, value, info] = mpskcore.maximize(V, 4, 'Offset', b);
    assert(isequal(size(s), size(info.indices), [6, 3, 2]));
    assert(isequal(size(value), size(info.optimal), size(info.method), [1, 3, 2]));
    for k = 1:6
        [one, expected] = mpskcore.maximize(V(:, :, k), 4, 'Offset', b(:, k));
        assert_near([s(:, k); value(k)], [one; expected]);
    end
    [~, shared_offset] = mpskcore.maximize(V(:, :, :, 1), 4, 'Offset', b(:, 1));
    [~, shared_matrix] = mpskcore.maximize(V(:, :, 1), 4, 'Offset', b(:, :, 1));
    assert(isequal(size(shared_offset), size(shared_matrix), [1, 3]));
    assert_near([shared_offset(1), shared_matrix(1)], value([1, 1]));
    [s, value, info] = mpskcore.maximize(zeros(6, 2, 0), 4, 'Offset', [1, 2]);
    assert(isequal(size(s), [6, 0]) && isequal(size(value), size(info.method), [1, 0]));
end

function pages_of_the_rest()
    C = gaussian(5, 2, 3);
    U = gaussian(5, 1);
    d = gaussian(2, 3);
    R = cat(3, eye(5), 2 * eye(5) + 1, diag(1:5));
    calls = {@(k) mpskcore.configure_surface(C(:, :, k), [1, 1i], 'Direct', d(:, k))
             @(k) mpskcore.maximize_sinr(C(:, :, k), U, 4, 'Direct', d(:, k), 'DirectUnwanted', 2)
             @(k) mpskcore.maximize_weakest(C(:, :, k), 4, 'Direct', d(:, k))
             @(k) mpskcore.maximize_rate(C(:, :, k), 4, 'Direct', d(:, k))
             @(k) mpskcore.detect(C(:, :, k), 4, 'Rotation', 1)
             @(k) combiner(C(:, :, k), 4)
             @(k) combiner(C(:, :, k), 4, 'NoiseCov', R(:, :, 2))
             @(k) combiner(C(:, :, 1), 4, 'NoiseCov', R(:, :, k))
             @(k) combiner(C(:, :, k), 4, 'NoiseCov', R(:, :, k))};
    for k = 1:numel(calls)
        assert_near(calls{k}(1:3), [calls{k}(1), calls{k}(2), calls{k}(3)]);
    end
end

function c = combiner(varargin)
    [~, ~, info] = mpskcore.beamform(varargin{:});
    c = info.combiner;
end

function classes()
    V = double(rand(6, 2) < 0.6);
    expected = sqrt(max(power_of([1; -2] + V' * every_sequence(3, 6))));
    for convert = {@double, @single, @int8, @uint64, @logical, @sparse, @complex}
        [s, value] = mpskcore.maximize(convert{1}(V), int8(3), 'Offset', int16([1, -2]));
        assert(isa(s, 'double') && ~issparse(s));
        assert_near(value, expected);
        assert_near(mpskcore.maximize(convert{1}(V), 3), mpskcore.maximize(V, 3));
    end
    assert_near(mpskcore.maximize(eye(2) * 1i, 1), [1; 1]);  % Octave stores only the diagonal
    assert_near(mpskcore.maximize_over(eye(2), [false, true]), [1; 1]);
    assert_near(mpskcore.maximize((1:3).', single(2)), [1; 1; 1]);
end

function vectors()
    v = gaussian(5, 1);
    assert_near(mpskcore.maximize(v.', 4), mpskcore.maximize(v, 4));
    assert_near(mpskcore.maximize_sinr(v.', 1:5, 4), mpskcore.maximize_sinr(v, (1:5).', 4));
    assert_near(mpskcore.configure_surface(v.', 4, 'Direct', 1i), ...
                mpskcore.configure_surface(v, 4, 'Direct', 1i));
    [s, value] = mpskcore.maximize([3, 4], 4, 'Offset', [0, 0]);  % one element, two outputs
    assert(isscalar(s));
    assert_near(value, 5);
end

function option_names()
    V = gaussian(6, 2);
    expected = mpskcore.maximize(V, 4, 'Offset', [1, 2]);
    assert_near(mpskcore.maximize(V, 4, 'OFFSET', [1; 2], 'timelimit', Inf, 'Gap', []), expected);
    assert_near(mpskcore.maximize(V, 4, 'offset', 0, 'time_limit', 9, 'offset', [1, 2]), expected);
end

function limits()
    V = gaussian(200, 12);
    [s, value, info] = mpskcore.maximize(V, 8, 'TimeLimit', 0.05);
    assert_near(value, norm(V' * s));
    assert(~info.optimal && info.upper_bound > value);
    [~, value, info] = mpskcore.maximize(V, 8, 'Gap', 0.5);
    assert(info.upper_bound <= 1.5 * value);
end

function help_examples()
    package = fullfile(fileparts(which('rankD_compute_candidates')), '+mpskcore');
    files = dir(fullfile(package, '*.m'));
    names = strcat('mpskcore.', setdiff(strrep({files.name}, '.m', ''), {'Contents'}));
    assert(numel(names) >= 10);
    for name = [names(:).', {'rankD_compute_candidates'}]
        example = regexp(help(name{1}), 'Example:(.*?)See also', 'tokens', 'once');
        assert(~isempty(strfind(example{1}, name{1})));
        evaluate(example{1});
    end
end

function evaluate(code)
    eval(code);
end

function clear_after_threads()
    V = gaussian(24, 2, 200);
    expected = mpskcore.maximize(V, 4, 'Threads', 1);
    for threads = [4, 2, 1e9]
        assert(isequal(mpskcore.maximize(V, 4, 'Threads', threads), expected));
        clear('functions');
    end
end
