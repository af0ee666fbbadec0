function names = method_names()
    % The engine's methods, in the order that it numbers them.
    persistent known
    if isempty(known)
        known = mpskcore.internal.gateway('methods');
    end
    names = known;
end
