function X = gaussian(varargin)
    X = randn(varargin{:}) + 1i * randn(varargin{:});
end
