function raise_again(failure)
    % Raise the gateway's error again, without the name that Octave puts before it.
    if strncmp(failure.identifier, 'mpskcore:', 9)
        error(failure.identifier, '%s', regexprep(failure.message, '^gateway: ', ''));
    elseif isempty(regexpi(failure.message, 'memory', 'once'))
        rethrow(failure);
    end
    error('mpskcore:noMemory', 'there is not enough memory for this call');
end
