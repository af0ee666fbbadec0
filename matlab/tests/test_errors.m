function cases = test_errors()
    % Bad input raises an error with an identifier, which names the cause in MATLAB's terms.
    cases = {@arrays, @scalars, @options, @masks_and_targets, @alphabets, @doubts, ...
             @covariances, ...
             @from_the_engine, @anything};
end

function refuses(varargin)
    assert_raises('invalid', varargin{:});
end

function arrays()
    V = ones(4, 2, 3);
    V(3, 1, 2) = NaN;
    refuses('V(3, 1, 2) is NaN', @mpskcore.maximize, V, 4);
    refuses('cascade(2) is infinite', @mpskcore.maximize_rate, [1; -Inf], 4);
    refuses('Offset(2) is NaN', @mpskcore.maximize, eye(2), 4, 'Offset', [1, NaN]);
    refuses('V must hold numbers, got a char', @mpskcore.maximize, 'abc', 4);
    refuses('Y must hold numbers, got a cell', @mpskcore.detect, {1}, 4);
    refuses('got 0 x 0', @mpskcore.beamform, [], 4);
    refuses('each of the 2 columns of V', @mpskcore.maximize, ones(4, 2), 4, 'Offset', 1:3);
    refuses('V has 3 pages and ''Offset'' has 4', @mpskcore.maximize, ones(4, 2, 3), 4, ...
            'Offset', ones(2, 4));
    refuses('got 4 x 2 and 3 x 2', @mpskcore.maximize_sinr, ones(4, 2), ones(3, 2), 4);
    refuses('got 4 x 2 and 3 x 0', @mpskcore.maximize_sinr, ones(4, 2), zeros(3, 0), 4);
    refuses('which has none', @mpskcore.maximize_sinr, ones(4, 2), [], 4, 'DirectUnwanted', 1);
    refuses('square and not empty, got 2 x 3', @mpskcore.maximize_quadratic, ones(2, 3), 4);
    refuses('transpose it', @rankD_compute_candidates, ones(2, 5), 5, 2, 4);
    refuses('not a batch', @mpskcore.candidates, ones(3, 2, 2), 4);
end

function scalars()
    for M = {0, -1, 2.5, NaN, Inf, 2^60, 2i, [2, 4], [], '4', true, {4}}
        refuses('M must be', @mpskcore.maximize, eye(2), M{1});
    end
    refuses('needs V and M', @mpskcore.maximize, eye(2));
end

function options()
    bad = {'no option ''Limit''', {'Limit', 1}
           '''Gap'' has no value', {'gap'}
           'name-value pairs', {2}
           '''TimeLimit'' must be 0 or more', {'TimeLimit', NaN}
           '''Gap'' must be finite', {'Gap', Inf}
           '''Effort'' must be 0 or more', {'Effort', -1}
           '''Verbose'' must be true or false', {'Verbose', 'yes'}
           '''Start'' must have an entry for each of the 2 elements', {'Start', [0, 0, 0]}
           '''Start'' must be whole indices', {'Start', [1i, 1]}
           '''Start'' must hold indices from 0 to 3, but its entry 2 is 4', {'Start', [0, 4]}
           '''Threads'' must be a whole number', {'Threads', -1}
           '''Method'' must be one of ''auto''', {'Method', 3}};
    for k = 1:size(bad, 1)
        refuses(bad{k, 1}, @mpskcore.maximize, eye(2), 4, bad{k, 2}{:});
    end
    refuses('not dB', @mpskcore.maximize_rate, eye(2), 4, 'Noise', -90);
    refuses('''Rank'' must be', @mpskcore.maximize_quadratic, eye(2), 4, 'Rank', 0);
    refuses('needs ''NoiseVariance''', @mpskcore.detect, eye(2), 4, 'Doppler', 0.1);
    refuses('in hertz', @mpskcore.detect, eye(2), 4, 'Doppler', 70, 'NoiseVariance', 1);
    refuses('finite angle', @mpskcore.detect, eye(2), 4, 'Rotation', Inf);
end

function masks_and_targets()
    refuses('''Lower'' is above ''Upper'' for output 2', @mpskcore.maximize_margin, eye(2), 4, ...
            'Lower', [1, 3], 'Upper', 2);
    refuses('no limit', @mpskcore.maximize_margin, eye(2), 4);
    refuses('both sides', @mpskcore.maximize_margin, eye(2), 4, 'Upper', 1, 'Relative', true);
    refuses('not dB', @mpskcore.maximize_margin, eye(2), 4, 'Upper', -20);
    refuses('target must have an entry', @mpskcore.minimize_distance, eye(2), 1:3, 4);
    refuses('each of the 2 rows of H', @mpskcore.precode, ones(2, 3), 1:3, 4, 'Noise', 1);
    refuses('y must have an entry for each of the 3 rows', @mpskcore.detect_mimo, 1:2, ...
            ones(3, 2), [1, -1]);
    refuses('points must number', @mpskcore.soft_detect_mimo, 1:2, eye(2), [1, 2, 3], 1);
    refuses('noise_variance must be', @mpskcore.soft_detect_mimo, 1:2, eye(2), [1, -1], 0);
    refuses('''Prior'' must have', @mpskcore.soft_detect_mimo, 1:2, eye(2), [1, -1], 1, ...
            'Prior', 1:3);
    refuses('needs ''Noise''', @mpskcore.precode, eye(2), 1:2, 4);
    refuses('must be 2 x 3', @mpskcore.maximize_capacity, ones(4, 2, 3), 4, 'Direct', ones(3, 2));
    link = {ones(4, 2, 3), 4, 'Noise', 1};
    refuses('''Power'' must be given', @mpskcore.maximize_sum_rate, link{:});
    refuses('each of the 2 users', @mpskcore.minimize_power, link{:}, 'Sinr', 1:3);
    refuses('''Sinr'' must be a linear ratio', @mpskcore.minimize_power, link{:}, 'Sinr', -3);
end

function alphabets()
    refuses('use mpskcore.maximize', @mpskcore.maximize_over, eye(3), 4);
    refuses('each of the 3 rows; got 2', @mpskcore.maximize_over, eye(3), ones(2, 4));
    refuses('alphabet{2} must be a vector', @mpskcore.maximize_over, eye(3), {1, [], 1});
    refuses('alphabet{3}(2) is NaN', @mpskcore.maximize_over, eye(3), {1, 1, [1, NaN]});
end

function doubts()
    refuses('exp(1i * deg2rad(alphabet))', @mpskcore.configure_surface, eye(3), [0; 90; 180; 270]);
    refuses('exp(1i * alphabet)', @mpskcore.maximize_over, eye(2), {[0, pi], [0, pi]});
    assert_near(mpskcore.maximize_over(eye(2), complex([0, 180])), [180; 180]);
    refuses('Set ''Noise'' to', @mpskcore.maximize_rate, 1e-6 * eye(2), 4);
    refuses('deg2rad', @mpskcore.detect, eye(2), 4, 'Rotation', 22.5);
    refuses('pass the row', @mpskcore.beamform, ones(3, 1), 4);
    assert_near(mpskcore.beamform(ones(3, 1), 4, 'NoiseCov', 1), 1);
    refuses('set ''ChannelVariance''', @mpskcore.detect, [99; 99], 4, 'Doppler', 0.1, ...
            'NoiseVariance', 1);
end

function covariances()
    refuses('not Hermitian', @mpskcore.beamform, eye(2), 4, 'NoiseCov', [2, 1; 0, 2]);
    refuses('must be 2 x 2', @mpskcore.beamform, eye(2), 4, 'NoiseCov', eye(3));
    refuses('page 2 of ''NoiseCov'' is not positive', @mpskcore.beamform, eye(2), 4, ...
            'NoiseCov', cat(3, eye(2), ones(2)));
end

function from_the_engine()
    Q = eye(3);
    Q(3, 3) = 1i;
    refuses('on page 2, Q must be Hermitian, but Q(3, 3) is not real', ...
            @mpskcore.maximize_quadratic, cat(3, eye(3), Q), 4);
    refuses('Q(1, 3) is NaN', @mpskcore.maximize_quadratic, sparse(1, 3, NaN, 3, 3), 4);
    refuses('''Method'' ''sweep'' needs', @mpskcore.maximize, gaussian(5, 2), 4, 'Method', 'sweep');
    refuses('overflows a double', @mpskcore.maximize, realmax * ones(4, 1), 4);
    assert_raises('tooLarge', 'Set ''TimeLimit'' to', @mpskcore.maximize, gaussian(60, 3), 8, ...
                  'Method', 'exhaustive');
    assert_raises('tooLarge', 'too much memory', @mpskcore.best_sequences, gaussian(60, 3), 8, 1e9);
    refuses('there are only 16', @mpskcore.best_sequences, gaussian(3, 2), 4, 17);
    assert_raises('tooLarge', 'candidates', @rankD_compute_candidates, gaussian(99, 5), 99, 5, 8);
end

function anything()
    % Whatever stands in for an argument, a call returns or raises an error of mpskcore's own.
    junk = {[], zeros(3, 0), zeros(0, 3), zeros(3, 2, 0), zeros(2, 0, 2), '', 'x', ['x'; 'y'], ...
            {}, {[]}, {1; 2}, struct(), struct('a', {}), @sin, NaN, true, sparse(3, 3), ...
            sparse(2), -1, 1i, int8(3), single(2), ones(3, 1), 1:3, ones(1, 1, 2), ...
            ones(3, 2, 2, 2)};
    V = gaussian(3, 2);
    calls = {@mpskcore.maximize, {V, 4, 'Offset', [1, 2], 'Method', 'auto', 'Threads', 1}
             @mpskcore.maximize, {V, 4, 'Start', [0, 1, 2], 'Effort', 1, 'Verbose', false}
             @mpskcore.maximize_margin, {V, 4, 'Lower', 1, 'Upper', [2, 3], 'Relative', true}
             @mpskcore.minimize_distance, {V, [1, 2], 4, 'Direct', [1, 2]}
             @mpskcore.precode, {V, [1, 2, 3], 4, 'Noise', 1}
             @mpskcore.maximize_capacity, {V, 4, 'Direct', [1; 2]}
             @mpskcore.maximize_sum_rate, {V, 4, 'Power', 1, 'Noise', 1, 'Weights', [1, 2]}
             @mpskcore.minimize_power, {V, 4, 'Sinr', 0.2, 'Noise', 1, 'Direct', [1; 2]}
             @mpskcore.maximize, {V, 4}
             @mpskcore.maximize_over, {V, [0, 1]}
             @mpskcore.best_sequences, {V, 4, 2, 'Offset', [1, 2], 'Start', [0, 1, 2]}
             @mpskcore.maximize_quadratic, {V * V', 4, 'Rank', 1}
             @mpskcore.beamform, {V, 4, 'NoiseCov', 1, 'Gap', 0}
             @mpskcore.configure_surface, {V, 4, 'Direct', [1, 2]}
             @mpskcore.maximize_sinr, {V, V, 4, 'Direct', [1, 2], 'DirectUnwanted', [1, 2]}
             @mpskcore.maximize_rate, {V, 4, 'Noise', 1}
             @mpskcore.detect_mimo, {[1; 2; 3], V, [1, -1]}
             @mpskcore.soft_detect_mimo, {[1; 2; 3], V, [1, -1], 1, 'Prior', [1; 2], 'Clip', 8}
             @mpskcore.detect, {V, 4, 'Rotation', 1, 'Doppler', 0.1, 'NoiseVariance', 1}
             @rankD_compute_candidates, {V, 3, 2, 4}};
    for c = 1:size(calls, 1)
        for place = 1:numel(calls{c, 2})
            for k = 1:numel(junk)
                given = calls{c, 2};
                given{place} = junk{k};
                try
                    count = 1 + 2 * (c < size(calls, 1) - 3);
                    [outputs{1:count}] = calls{c, 1}(given{:}); %#ok<NASGU>
                catch failure
                    assert(strcmp(failure.identifier, 'mpskcore:invalid'), ...
                           'call %d, argument %d, junk %d: %s', c, place, k, failure.message);
                end
            end
        end
    end
end
