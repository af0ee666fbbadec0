function [s, value, info] = maximize_sinr(wanted, unwanted, alphabet, varargin)
    % MAXIMIZE_SINR  The s with the highest ratio of wanted power to noise and unwanted power.
    %   [s, value, info] = mpskcore.maximize_sinr(wanted, unwanted, alphabet) maximises
    %     norm(direct + wanted.' * s)^2 / (noise + norm(direct_unwanted + unwanted.' * s)^2).
    %   wanted is N x D1 and unwanted is N x D2, or [] for none. Row n is the channel by way of
    %   element n, so a transmit array passes H.'. alphabet is the number M of ideal phases, or
    %   sets of points as in mpskcore.maximize_over. value is a linear ratio.
    %
    %   'Noise'           the noise power, linear and not in dB (1)
    %   'Direct'          D1 entries, or a column of them for each page
    %   'DirectUnwanted'  D2 entries, likewise
    %   'TimeLimit'       seconds to spend, unless the gap closes first
    %   'Gap'             go on until info.upper_bound <= value * (1 + gap); 0 asks for a proof
    %
    %   With neither 'Gap' nor 'TimeLimit', a call spends a bounded effort, is never refused, and
    %   gives the same answer each time. The outputs, pages and 'Threads' are as in
    %   mpskcore.maximize.
    %
    %   Example:
    %     [s, sinr] = mpskcore.maximize_sinr([1; 1; 1; 1], [1; 1; 1i; 1i], 2, 'Noise', 0.01);
    %
    %   See also mpskcore.configure_surface, mpskcore.maximize_weakest, mpskcore.maximize_rate.

    if nargin < 3
        error('mpskcore:invalid', 'mpskcore.maximize_sinr needs wanted, unwanted and an alphabet');
    end
    options = mpskcore.internal.parse_options(varargin, {'Noise', 'Direct', 'DirectUnwanted'});
    rows = with_direct('wanted', wanted, 'Direct', options);
    options.Wanted = size(rows, 2);
    if ~(isnumeric(unwanted) && size(unwanted, 2) == 0)
        others = with_direct('unwanted', unwanted, 'DirectUnwanted', options);
        if size(others, 1) ~= size(rows, 1)
            error('mpskcore:invalid', ...
                  'wanted and unwanted must each have a row for each element; got %s and %s', ...
                  mpskcore.internal.size_of(wanted), mpskcore.internal.size_of(unwanted));
        end
        [rows, others] = mpskcore.internal.same_pages('wanted', rows, 'unwanted', others);
        rows = cat(2, rows, others);
    elseif isfield(options, 'DirectUnwanted')
        error('mpskcore:invalid', ...
              '''DirectUnwanted'' needs an entry for each column of unwanted, which has none');
    end
    shape = size(rows);
    options.Offset = rows(end, :);
    V = reshape(conj(rows(1:end - 1, :)), [shape(1) - 1, shape(2:end)]);
    alphabet = mpskcore.internal.alphabet_of(alphabet, size(V, 1));
    [s, value, info] = mpskcore.internal.solve(nargout, 'sinr', V, alphabet, options);
end

function rows = with_direct(name, cascade, direct_name, options)
    % The cascade with its direct path, or zeros, as one more row.
    [cascade, options] = mpskcore.internal.with_offset(name, cascade, direct_name, options);
    shape = size(cascade);
    direct = zeros([1, shape(2:end)]);
    if isfield(options, 'Offset')
        direct(:) = options.Offset(:);
    end
    rows = cat(1, cascade, direct);
end
