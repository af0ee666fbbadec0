% MPSKCORE  Find the M-PSK sequence s that maximises norm(V' * s), exactly and with proof.
%
%   maximize            - norm(offset + V' * s) over M-PSK
%   maximize_over       - the same over any finite sets of points
%   best_sequences      - the best few sequences of either, in order
%   maximize_quadratic  - s' * Q * s for a Hermitian Q
%   candidates          - the candidate set of Kyrillidis and Karystinos
%   beamform            - the best transmit weights for a channel
%   configure_surface   - the best setting of a reflecting surface
%   maximize_sinr       - the same for the SINR
%   maximize_weakest    - the same for the weakest user's power
%   maximize_rate       - the same for the mean rate over subcarriers
%   maximize_capacity   - the same for MIMO capacity
%   maximize_margin     - the same for a mask on the outputs' powers
%   maximize_sum_rate   - the surface and the precoder with the most rate for several users
%   minimize_power      - the same with the least power for their SINRs
%   minimize_distance   - the outputs nearest to a target
%   precode             - quantised precoding with the least error
%   detect              - noncoherent detection of differential M-PSK
%   detect_mimo         - the likeliest symbols in y = H * s + noise
%   soft_detect_mimo    - the likelihood ratio of each of their bits
