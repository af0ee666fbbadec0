function [s, value, info] = maximize_sinr(wanted, unwanted, alphabet, varargin)
    % MAXIMIZE_SINR  The s with the highest ratio of wanted power to noise and unwanted power.
    %   [s, value, info] = mpskcore.maximize_sinr(wanted, unwanted, alphabet) maximises
    %     norm(direct + wanted.' * s)^2 / (noise + norm(direct_unwanted + unwanted.' * s)^2).
    %   wanted is N x D1 and unwanted is N x D2, or [] for none. Row n is the channel by way of
    %   element n, so a transmit array passes H.'. alphabet is the number M of ideal phases, or
    %   sets of points as in mpskcore.maximize_over. value is a linear ratio.
    %
    %   'Noise'           the noise power, linear and not in dB (1, if that suits the channel)
    %   'Direct'          D1 entries, or a column of them for each page
    %   'DirectUnwanted'  D2 entries, likewise
    %   'Gap'             go on until the bounds are within this fraction; 0 asks for a proof
    %
    %   With no 'Gap', 'TimeLimit' or 'Effort', a call spends an effort of 1. It is never refused,
    %   and gives the same answer each time. The outputs, pages and other options are as in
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
    is_none = isnumeric(unwanted) && size(unwanted, 2) == 0;
    if ~is_none
        others = with_direct('unwanted', unwanted, 'DirectUnwanted', options);
        if size(others, 1) ~= size(rows, 1)
            refuse_rows(wanted, unwanted);
        end
        [rows, others] = mpskcore.internal.same_pages('wanted', rows, 'unwanted', others);
        rows = cat(2, rows, others);
    elseif ~any(size(unwanted, 1) == [0, size(rows, 1) - 1])
        refuse_rows(wanted, unwanted);
    elseif isfield(options, 'DirectUnwanted')
        error('mpskcore:invalid', ...
              '''DirectUnwanted'' needs an entry for each column of unwanted, which has none');
    end
    shape = size(rows);
    options.Offset = reshape(rows(end, :), [shape(2), 1, shape(3:end)]);
    options.Terms.V = 'wanted';
    cascade = reshape(rows(1:end - 1, :), [shape(1) - 1, shape(2:end)]);
    [s, value, info] = mpskcore.internal.solve_cascade(nargout, 'sinr', cascade, alphabet, options);
end

function refuse_rows(wanted, unwanted)
    error('mpskcore:invalid', ...
          'wanted and unwanted must each have a row for each element; got %s and %s', ...
          mpskcore.internal.size_of(wanted), mpskcore.internal.size_of(unwanted));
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
