function [w, gain, info] = beamform(H, M, varargin)
    % BEAMFORM  The M-PSK weights w with the highest SNR in y = H * w * x + noise.
    %   [w, gain, info] = mpskcore.beamform(H, M) takes a channel H of n_rx x n_tx, so one receive
    %   antenna is a row. The weights have unit modulus; divide by sqrt(n_tx) for unit total power.
    %   gain is w' * H' * inv(R) * H * w, the SNR after the combiner for a symbol of unit power.
    %
    %   info.combiner is inv(R) * H * w, and the receiver forms info.combiner' * y.
    %   info.indices are what to feed back. info.upper_bound and 'Gap' refer to the gain.
    %
    %   'NoiseCov'  R: n_rx x n_rx, pages of that, a variance for each antenna, or one for all (1)
    %
    %   The rest of info, pages and the other options are as in mpskcore.maximize.
    %
    %   Example:
    %     H = randn(2, 16) + 1i * randn(2, 16);
    %     [w, gain, info] = mpskcore.beamform(H, 4, 'NoiseCov', [1, 0.5; 0.5, 1]);
    %
    %   See also mpskcore.configure_surface, mpskcore.maximize_sinr.

    if nargin < 2
        error('mpskcore:invalid', 'mpskcore.beamform needs H and M');
    end
    options = mpskcore.internal.parse_options(varargin, {'NoiseCov', 'Method'});
    H = mpskcore.internal.matrices('H', H);
    if iscolumn(H) && ~isscalar(H) && ~isfield(options, 'NoiseCov')
        error('mpskcore:invalid', ...
              ['H is %s, so n_tx would be 1. For one receive antenna, pass the row H.''; ', ...
               'for one transmit antenna, also set ''NoiseCov'''], mpskcore.internal.size_of(H));
    end
    W = 1;
    if isfield(options, 'NoiseCov')
        W = mpskcore.internal.whitener(options.NoiseCov, size(H, 1));
        mpskcore.internal.same_pages('H', H, '''NoiseCov''', W);
        H = page_product(W, H);
    end
    if isfield(options.Settings, 'gap') && options.Settings.gap > 0
        options.Settings.gap = sqrt(1 + options.Settings.gap) - 1;  % the gain is the norm squared
    end
    options.Terms = struct('V', 'H', 'rows', 'transmit antennas');
    M = mpskcore.internal.whole_number('M', M, 1);
    [w, value, info] = mpskcore.internal.solve(nargout, 'norm', adjoint(H), M, options);
    gain = value.^2;
    if nargout > 2
        shape = size(w);
        received = page_product(H, reshape(w, [shape(1), 1, shape(2:end)]));
        info.combiner = reshape(page_product(adjoint(W), received), [size(H, 1), shape(2:end)]);
        info.lower_bound = gain;
        info.upper_bound = info.upper_bound.^2;
    end
end

function A = adjoint(A)
    A = conj(permute(A, [2, 1, 3:ndims(A)]));
end

function C = page_product(A, B)
    % A(:, :, k) * B(:, :, k), where one of them may have a single page.
    if ismatrix(A) && ismatrix(B) || isscalar(A)
        C = A * B;
        return
    end
    pages = repmat({':'}, 1, max(ndims(A), ndims(B)) - 2);
    C = 0;
    for j = 1:size(A, 2)
        C = C + A(:, j, pages{:}) .* B(j, :, pages{:});
    end
end
