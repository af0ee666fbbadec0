function V = jakes_columns(Y, options)
    % The V for which norm(V' * s)^2 is the log-likelihood of s in Jakes fading, up to a constant.
    % The channel's covariance over a block is g * R. V has a column y .* u * sqrt(p / (p + noise
    % / g)) for each antenna's y, and each eigenvector u of R with its eigenvalue p.
    shape = size(Y);
    N = shape(1);
    count = prod(shape(3:end));
    noise = noise_variances(options, count);
    if isfield(options, 'ChannelVariance')
        noise = noise / options.ChannelVariance;
    else
        require_unit_power(Y, noise);
    end
    [modes, powers] = eig(toeplitz(besselj(0, 2 * pi * options.Doppler * (0:N - 1))));
    powers = diag(powers).';
    kept = powers > N * eps * max(powers);
    weights = modes(:, kept) .* sqrt(powers(kept) ./ (powers(kept) + reshape(noise, 1, 1, 1, [])));
    V = weights .* reshape(Y, N, 1, shape(2), count);
    V = reshape(V, [N, nnz(kept) * shape(2), shape(3:end)]);
end

function noise = noise_variances(options, count)
    if ~isfield(options, 'NoiseVariance')
        error('mpskcore:invalid', '''Doppler'' needs ''NoiseVariance'', to tell fading from noise');
    end
    noise = options.NoiseVariance(:);
    if numel(noise) ~= 1 && numel(noise) ~= count
        error('mpskcore:invalid', ...
              '''NoiseVariance'' must be one number, or one for each of the %d pages; got %d', ...
              count, numel(noise));
    end
end

function require_unit_power(Y, noise)
    tolerance = 30;
    many_fades = 1000;  % fewer samples may all lie in one deep fade
    received = mean(abs(Y(:)).^2);
    ratio = received / (1 + mean(noise));
    if ratio > tolerance || ratio < 1 / tolerance && numel(Y) >= many_fades
        error('mpskcore:invalid', ...
              ['''Doppler'' takes the channel''s mean power to be 1, but that of Y is %.3g; ', ...
               'set ''ChannelVariance'' to the power without the noise'], received);
    end
end
