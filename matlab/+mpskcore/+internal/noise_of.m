function noise = noise_of(options)
    % The option 'Noise', or its default.
    noise = 1;
    if isfield(options, 'Noise')
        noise = options.Noise;
    end
end
