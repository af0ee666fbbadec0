function options = with_arguments(objective, V, options)
    % Convert the options that are parameters of the objective, by the kinds in its record, and put
    % them in options.Arguments. Each has one column on each page. The engine checks their ranges.
    known = mpskcore.internal.names(objective);
    options.Arguments = struct();
    for k = find(isfield(options, known.spelling))
        name = known.spelling{k};
        options.Arguments.(known.name{k}) = converted(name, known.kind{k}, options.(name), V);
    end
end

function X = converted(name, kind, X, V)
    label = ['''', name, ''''];
    switch kind
        case 'reals'
            if ~(isnumeric(X) && isreal(X))
                error('mpskcore:invalid', '%s must hold real numbers', label);
            end
            X = full(double(X));
            if ~isscalar(X)
                X = by_output(label, X, V);
            end
        case 'complexes'
            X = by_output(lower(name), mpskcore.internal.numbers(lower(name), X), V);
            shape = size(X);
            X = reshape([real(X(:)), imag(X(:))].', [2 * shape(1), shape(2:end)]);
        case 'list'
            % The caller has given it its shape.
        case 'flag'
            X = mpskcore.internal.flag(label, X);
        otherwise
            % soft_detect_mimo has checked its variances, and put one on each page.
            if ~strcmp(name, 'NoiseVariance')
                X = mpskcore.internal.real_number(label, X);
            end
    end
end

function X = by_output(label, X, V)
    X = mpskcore.internal.columns_of(label, X, size(V, 2), 'columns of cascade', V);
    mpskcore.internal.same_pages('cascade', V, label, X);
end
