function [steps, info] = detect(Y, M, varargin)
    % DETECT  Maximum-likelihood noncoherent detection of differentially encoded M-PSK.
    %   steps = mpskcore.detect(Y, M) takes a block Y = s * h.' + noise of N x n_rx, whose channel
    %   h is constant and unknown. It returns the N - 1 likeliest phase steps k, from 0 to M - 1, in
    %     s(n + 1) = s(n) * exp(1i * (2 * pi * k / M + rotation)).
    %   A vector Y is one block at one antenna. Pages Y(:, :, k) give steps(:, k).
    %
    %   'Rotation'         radians (0); pi/4-DQPSK is M = 4 with a rotation of pi / 4
    %   'Doppler'          for Jakes fading within a block: the largest Doppler shift over the
    %                      symbol rate (0, a constant channel). Only it uses the next two.
    %   'NoiseVariance'    of one complex sample; one number, or one for each page
    %   'ChannelVariance'  the channel's mean power at one antenna (1)
    %
    %   The second output is the info of mpskcore.maximize, for the symbols. The other options
    %   are as there.
    %
    %   Example:
    %     steps = mpskcore.detect([0.3i, -0.3, -0.3i, 0.3i], 4);  % [1; 1; 2]
    %
    %   See also mpskcore.maximize.

    if nargin < 2
        error('mpskcore:invalid', 'mpskcore.detect needs Y and M');
    end
    own = {'Rotation', 'Doppler', 'NoiseVariance', 'ChannelVariance', 'Method'};
    options = mpskcore.internal.parse_options(varargin, own);
    M = mpskcore.internal.whole_number('M', M, 1);
    Y = mpskcore.internal.matrices('Y', Y);
    if isrow(Y)
        Y = Y(:);
    end
    if isfield(options, 'Rotation')
        Y = Y .* exp(-1i * options.Rotation * (0:size(Y, 1) - 1).');
    end
    if isfield(options, 'Doppler') && options.Doppler > 0
        Y = mpskcore.internal.jakes_columns(Y, options);
    end
    [~, ~, info] = mpskcore.internal.solve(3, 'norm', Y, M, options);
    shape = size(info.indices);
    turns = info.indices(2:end, :) - info.indices(1:end - 1, :);
    steps = reshape(turns + M * (turns < 0), [shape(1) - 1, shape(2:end)]);
end
