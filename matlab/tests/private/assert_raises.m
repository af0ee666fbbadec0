function assert_raises(kind, words, f, varargin)
    % f(varargin{:}) raises mpskcore:kind, with these words in its message.
    try
        f(varargin{:});
    catch failure
        assert(strcmp(failure.identifier, ['mpskcore:', kind]) && ...
               ~isempty(strfind(failure.message, words)), ...
               'expected "%s", got %s: %s', words, failure.identifier, failure.message);
        return
    end
    error('expected "%s", but nothing was raised', words);
end
