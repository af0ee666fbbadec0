function [s, value, info] = solve(outputs, objective, V, alphabet, options)
    % Run the engine on checked arguments. info is [] unless the caller has three outputs.
    info = [];
    try
        if outputs < 3
            [s, value] = mpskcore.internal.gateway(objective, V, alphabet, options);
        else
            [s, value, indices, bound, optimal, method] = ...
                mpskcore.internal.gateway(objective, V, alphabet, options);
        end
    catch failure
        mpskcore.internal.raise_in_matlab_terms(failure);
    end
    if outputs > 2
        names = mpskcore.internal.method_names();
        info = struct('indices', indices, 'upper_bound', bound, 'optimal', optimal ~= 0, ...
                      'method', {names(method + 1)});
        if isscalar(method)
            info.method = info.method{1};
        end
    end
    if ndims(V) > 3
        shape = size(V);
        unfold = @(X) reshape(X, [size(X, 1), shape(3:end)]);
        s = unfold(s);
        value = unfold(value);
        if outputs > 2
            info = structfun(unfold, info, 'UniformOutput', false);
        end
    end
end
