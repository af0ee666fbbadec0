function W = whitener(noise_cov, n_rx)
    % W with W' * W = inv(R) for each page R of the noise covariance.
    R = mpskcore.internal.numbers('NoiseCov', noise_cov);
    if isvector(R) && any(numel(R) == [1, n_rx])
        R = R(:) .* eye(n_rx);
    end
    if size(R, 1) ~= n_rx || size(R, 2) ~= n_rx
        error('mpskcore:invalid', ...
              ['''NoiseCov'' must be %d x %d to match H, or hold the variance of each ', ...
               'antenna or of all; got %s'], n_rx, n_rx, mpskcore.internal.size_of(noise_cov));
    end
    asymmetry = 1e-10;
    rounding = 4 * n_rx * eps;
    if isa(noise_cov, 'single')
        asymmetry = 1e-4;
        rounding = 4 * n_rx * double(eps('single'));
    end
    W = zeros(size(R));
    for k = 1:numel(R) / n_rx^2
        variances = real(diag(R(:, :, k))).';
        require(all(variances > 0), R, k, 'positive definite: a variance is not above 0');
        % Correlations are judged, so that antennas may differ in noise power by any factor.
        scale = 1 ./ sqrt(variances);
        C = R(:, :, k) .* scale .* scale.';
        require(all(all(abs(C - C') <= asymmetry)), R, k, 'Hermitian');
        [vectors, values] = eig((C + C') / 2);
        values = diag(values);
        require(min(values) > rounding, R, k, ...
                'positive definite: it is singular or has a negative eigenvalue');
        W(:, :, k) = vectors' ./ sqrt(values) .* scale;
    end
end

function require(holds, R, page, what)
    if ~holds && ismatrix(R)
        error('mpskcore:invalid', '''NoiseCov'' is not %s', what);
    elseif ~holds
        error('mpskcore:invalid', 'page %d of ''NoiseCov'' is not %s', page, what);
    end
end
