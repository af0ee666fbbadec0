function varargout = gateway(varargin) %#ok<STOUT>
    % A MEX file of this name takes over once it is built.
    error('mpskcore:setup', 'the gateway is not built yet; run mpskcore_build');
end
