function noise = noise_of(options)
    % The option 'Noise', or NaN, which tells the engine that it was left out.
    noise = NaN;
    if isfield(options, 'Noise')
        noise = options.Noise;
    end
end
