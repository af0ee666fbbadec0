function warn_once(identifier, varargin)
    % Warn the first time only, since the call may be in a loop.
    persistent given
    if ~any(strcmp(identifier, given))
        given = [given, {identifier}];
        warning(identifier, varargin{:});
    end
end
