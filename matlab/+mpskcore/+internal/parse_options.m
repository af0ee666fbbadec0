function options = parse_options(pairs, own)
    % A struct of the name-value pairs that were given, checked but for those that must fit V.
    % Every function takes 'TimeLimit', 'Gap' and 'Threads' besides its own. [] means the default.
    options = struct();
    for k = 1:2:numel(pairs)
        known = [own, {'TimeLimit', 'Gap', 'Threads'}];
        given = as_text(pairs{k});
        if isempty(given)
            error('mpskcore:invalid', ...
                  'options are name-value pairs, such as ''Threads'', 2; got a %s for a name', ...
                  class(pairs{k}));
        end
        match = strcmpi(strrep(given, '_', ''), known);
        if ~any(match)
            error('mpskcore:invalid', 'there is no option ''%s''; choose from %s', given, ...
                  quoted(known));
        end
        name = known{match};
        if k == numel(pairs)
            error('mpskcore:invalid', 'the option ''%s'' has no value', name);
        end
        value = pairs{k + 1};
        if ~(isnumeric(value) && ismatrix(value) && ~any(size(value)))
            options.(name) = checked(name, value);
        elseif isfield(options, name)
            options = rmfield(options, name);
        end
    end
end

function value = checked(name, value)
    label = ['''', name, ''''];
    switch name
        case 'Threads'
            value = min(mpskcore.internal.whole_number(label, value, 0), 2^31 - 1);
        case 'Rank'
            value = mpskcore.internal.whole_number(label, value, 1);
        case {'TimeLimit', 'Gap'}
            value = mpskcore.internal.real_number(label, value);
            if ~(value >= 0)
                error('mpskcore:invalid', '%s must be 0 or more, got %g', label, value);
            elseif isinf(value) && strcmp(name, 'Gap')
                error('mpskcore:invalid', '''Gap'' must be finite');
            end
        case {'Noise', 'ChannelVariance'}
            value = mpskcore.internal.real_number(label, value);
            if ~(value > 0 && isfinite(value))
                error('mpskcore:invalid', ...
                      ['%s must be a linear power above 0, not dB; got %g. ', ...
                       'For x dB, pass 10^(x / 10)'], label, value);
            end
        case 'Rotation'
            value = mpskcore.internal.real_number(label, value);
            if ~isfinite(value)
                error('mpskcore:invalid', ...
                      '''Rotation'' must be a finite angle in radians, got %g', value);
            end
        case 'Doppler'
            value = mpskcore.internal.real_number(label, value);
            if ~(value >= 0 && value <= 0.5)
                error('mpskcore:invalid', ...
                      ['''Doppler'' must be from 0 to 0.5, got %g: divide the Doppler ', ...
                       'frequency in hertz by the symbol rate'], value);
            end
        case 'NoiseVariance'
            value = mpskcore.internal.numbers(name, value);
            if ~(isreal(value) && all(value(:) > 0))
                error('mpskcore:invalid', '''NoiseVariance'' must be real and above 0');
            end
        case 'Method'
            value = find(strcmpi(as_text(value), mpskcore.internal.method_names())) - 1;
            if isempty(value)
                error('mpskcore:invalid', '''Method'' must be one of %s', ...
                      quoted(mpskcore.internal.method_names()));
            end
    end
end

function text = as_text(value)
    % A character row or a string as characters, and anything else as ''.
    text = '';
    if ischar(value) && isrow(value) || isstring(value) && isscalar(value)
        text = char(value);
    end
end

function text = quoted(names)
    text = ['''', strjoin(names, ''', '''), ''''];
end
