function [ratios, info] = soft_detect_mimo(y, H, points, noise_variance, varargin)
    % SOFT_DETECT_MIMO  The max-log likelihood ratio of each bit of s in y = H * s + noise.
    %   ratios = mpskcore.soft_detect_mimo(y, H, points, noise_variance) takes y and H as
    %   mpskcore.detect_mimo does. The points number a power of two, and the bits of points(k + 1)
    %   are those of k, the most significant first. noise_variance is that of one antenna: one
    %   number, or one for each page. Each page gives a column of ratios, antenna by antenna, and
    %   a positive ratio means 0.
    %
    %   'Prior'  ratios that are known beforehand, in the shape of the result, which includes them
    %   'Clip'   the largest ratio that matters (20). Those within it stay exact.
    %
    %   [ratios, info] = ... also gives the info of mpskcore.maximize, whose optimal says which
    %   vectors have exact ratios. Without it, the warning mpskcore:cutShort says if any has not.
    %
    %   The default effort and the other options are as in mpskcore.maximize_sinr.
    %
    %   Example:
    %     ratios = mpskcore.soft_detect_mimo([0.5; -1], eye(2), [1, -1], 1);  % [2; -4]
    %
    %   See also mpskcore.detect_mimo.

    if nargin < 4
        error('mpskcore:invalid', ...
              'mpskcore.soft_detect_mimo needs y, H, points and the noise variance');
    end
    options = mpskcore.internal.parse_options(varargin, {'Prior', 'Clip'});
    [cascade, points, options] = mpskcore.internal.mimo_arguments(y, H, points, options);
    count = numel(points{1});
    if count < 2 || mod(log2(count), 1) ~= 0
        error('mpskcore:invalid', ...
              'points must number a power of two from 2 to carry bits, got %d', count);
    end
    options.Further = size(cascade, 1) * log2(count);
    options.NoiseVariance = by_page('noise_variance', noise_variance, 1, 'noise', cascade);
    if isfield(options, 'Prior')
        options.Prior = by_page('''Prior''', options.Prior, options.Further, 'bits', cascade);
    end
    options.Terms.prior = '''Prior''';
    options.Terms.clip = '''Clip''';
    [~, ~, info, ratios] = ...
        mpskcore.internal.solve_cascade(3, 'mimo_ratios', cascade, points, options);
    if nargout < 2
        mpskcore.internal.warn_if_cut(info, ...
                                      'their ratios are those of the sequences that were met');
    end
end

function X = by_page(name, X, height, things, cascade)
    X = mpskcore.internal.numbers(name, X);
    if ~isreal(X)
        error('mpskcore:invalid', '%s must be real', name);
    end
    if height == 1 && iscolumn(X)
        X = X.';
    end
    X = mpskcore.internal.columns_of(name, X, height, things, cascade);
end
