function options = parse_options(pairs, own)
    % A struct of the name-value pairs that were given, checked but for those that must fit V
    % and for an objective's parameters.
    % Every function takes 'Start' and the engine's options besides its own, but 'Method' only if
    % that is among its own. The engine's go in options.Settings. [] means the default.
    options = struct('Settings', struct());
    engine = mpskcore.internal.names();
    for k = 1:2:numel(pairs)
        known = [own, {'Start'}, engine.spelling(~strcmp(engine.kind, 'method'))];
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
        is_given = ~(isnumeric(value) && ismatrix(value) && ~any(size(value)));
        at = strcmp(name, engine.spelling);
        if any(at)
            options.Settings = stored(options.Settings, engine.name{at}, is_given, ...
                                      @() setting(name, engine.kind{at}, value));
        else
            options = stored(options, name, is_given, @() checked(name, value));
        end
    end
end

function fields = stored(fields, name, is_given, value)
    if is_given
        fields.(name) = value();
    elseif isfield(fields, name)
        fields = rmfield(fields, name);
    end
end

function value = setting(name, kind, value)
    % As a double, whose range the engine checks.
    label = ['''', name, ''''];
    switch kind
        case 'number'
            value = mpskcore.internal.real_number(label, value);
        case 'whole'
            value = min(mpskcore.internal.whole_number(label, value, 0), 2^31 - 1);
        case 'flag'
            value = mpskcore.internal.flag(label, value);
        otherwise
            engine = mpskcore.internal.names();
            value = find(strcmpi(as_text(value), engine.choice)) - 1;
            if isempty(value)
                error('mpskcore:invalid', '%s must be one of %s', label, quoted(engine.choice));
            end
    end
end

function value = checked(name, value)
    label = ['''', name, ''''];
    switch name
        case 'Start'
            if isstruct(value) && isscalar(value) && isfield(value, 'indices')
                value = value.indices;
            end
            value = mpskcore.internal.numbers(name, value);
            if ~(isreal(value) && all(value(:) == floor(value(:)) & abs(value(:)) <= 2^53))
                error('mpskcore:invalid', ...
                      '''Start'' must be whole indices from 0, or the info of an earlier call');
            end
        case 'ChannelVariance'
            value = mpskcore.internal.real_number(label, value);
            if ~(isfinite(value) && value > 0)
                error('mpskcore:invalid', ...
                      ['%s must be a linear power above 0, not dB; got %g. ', ...
                       'For x dB, pass 10^(x / 10)'], label, value);
            end
        case 'Rotation'
            value = mpskcore.internal.real_number(label, value);
            if ~(abs(value) <= 2 * pi)
                error('mpskcore:invalid', ...
                      ['''Rotation'' must be a finite angle in radians, from -2 * pi to ', ...
                       '2 * pi; got %g. For degrees, pass deg2rad(angle)'], value);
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
