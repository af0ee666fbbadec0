function known = names()
    % The engine's methods, statuses and options, in the order that it numbers them.
    persistent kept
    if isempty(kept)
        [method, choices, status, option, kind] = mpskcore.internal.gateway('names');
        kinds = {'number', 'whole', 'flag', 'method'};
        kept.method = method;
        kept.choice = method(1:choices);
        kept.status = status;
        kept.option = option;
        kept.kind = kinds(kind + 1);
        kept.spelling = cellfun(@in_camel_case, option, 'UniformOutput', false);
    end
    known = kept;
end

function name = in_camel_case(name)
    firsts = [1, find(name == '_') + 1];
    name(firsts) = upper(name(firsts));
    name(name == '_') = [];
end
