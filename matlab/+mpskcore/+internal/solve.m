function [s, value, info, extra] = solve(outputs, objective, V, alphabet, options)
    % Run the engine on checked arguments. info is [] unless the caller has three outputs.
    % options.Offset has one column on each page, and V's pages or one. A V with one page serves
    % all of the options'.
    info = [];
    extra = [];
    shape = size(V);
    if ~any(strcmp(objective, {'norm', 'list'}))
        options = mpskcore.internal.with_arguments(objective, V, options);
    end
    if isfield(options, 'Start') || isfield(options, 'Arguments')
        [V, options, shape] = with_all_pages(V, options);
    end
    try
        if outputs < 3
            [s, value] = mpskcore.internal.gateway(objective, V, alphabet, options);
        else
            [s, value, indices, facts] = mpskcore.internal.gateway(objective, V, alphabet, options);
        end
    catch failure
        mpskcore.internal.raise_again(failure);
    end
    if outputs > 2
        names = mpskcore.internal.names();
        info = struct('indices', indices, 'upper_bound', facts(2, :), ...
                      'optimal', facts(3, :) == 0, 'method', {names.method(facts(4, :) + 1)}, ...
                      'lower_bound', facts(1, :), 'status', {names.status(facts(3, :) + 1)});
        extra = facts(5:end, :);
        if isscalar(value)
            info.method = info.method{1};
            info.status = info.status{1};
        end
    end
    if numel(shape) > 3
        unfold = @(X) reshape(X, [size(X, 1), shape(3:end)]);
        s = unfold(s);
        value = unfold(value);
        if outputs > 2 && ~isscalar(value)
            info = structfun(unfold, info, 'UniformOutput', false);
            extra = unfold(extra);
        end
    end
end

function [V, options, shape] = with_all_pages(V, options)
    % Repeat each vector that has some of the batch's pages but not all. shape(3:end) are those.
    if isfield(options, 'Start')
        options.Start = mpskcore.internal.columns_of('''Start''', options.Start, size(V, 1), ...
                                                     'elements', V);
    end
    if ~isfield(options, 'Arguments')
        options.Arguments = struct();
    end
    own = {'Offset', 'Start'};
    own = own(isfield(options, own));
    parameters = fieldnames(options.Arguments).';
    shape = size(V);
    batch = zeros([0, 0, shape(3:end)]);
    for name = own
        batch = with_pages_of(batch, ['''', name{1}, ''''], options.(name{1}));
    end
    for name = parameters
        batch = with_pages_of(batch, name{1}, options.Arguments.(name{1}));
    end
    shape = size(batch);
    if ~ismatrix(V) && ~isequal(size(V), [size(V, 1), size(V, 2), shape(3:end)])
        pages = size(V);
        numbers = reshape(0:prod(pages(3:end)) - 1, [1, 1, pages(3:end)]);
        options.Which = spread(numbers, batch);  % so that no page of V is copied
    end
    for name = own
        options.(name{1}) = spread(options.(name{1}), batch);
    end
    for name = parameters
        options.Arguments.(name{1}) = spread(options.Arguments.(name{1}), batch);
    end
end

function batch = with_pages_of(batch, label, X)
    shape = size(X);
    batch = mpskcore.internal.same_pages('the problem', batch, label, zeros([0, 0, shape(3:end)]));
end

function X = spread(X, batch)
    if ~ismatrix(X)
        X = mpskcore.internal.same_pages('', X, '', batch);
    end
end
