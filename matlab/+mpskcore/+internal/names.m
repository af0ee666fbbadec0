function known = names(objective)
    % The engine's methods, statuses and options, in the order that it numbers them. Or, for an
    % objective, the parameters in its record.
    persistent engine records
    if isempty(engine)
        [method, choices, status, option, kind] = mpskcore.internal.gateway('names');
        engine = described(option, kind);
        engine.method = method;
        engine.choice = method(1:choices);
        engine.status = status;
        records = struct();
    end
    if nargin == 0
        known = engine;
        return
    end
    if ~isfield(records, objective)
        [parameter, kind] = mpskcore.internal.gateway('parameters', objective);
        records.(objective) = described(parameter, kind);
    end
    known = records.(objective);
end

function known = described(name, kind)
    kinds = {'number', 'whole', 'flag', 'method', 'reals', 'complexes', 'list'};
    known.name = name;
    known.kind = kinds(kind + 1);
    known.spelling = cellfun(@in_camel_case, name, 'UniformOutput', false);
end

function name = in_camel_case(name)
    firsts = [1, find(name == '_') + 1];
    name(firsts) = upper(name(firsts));
    name(name == '_') = [];
end
