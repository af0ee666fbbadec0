% The symbol error rate of differential QPSK on a Rayleigh channel that the receiver does not know.
% Run "mpskcore matlab FOLDER" once, and addpath(FOLDER) before this script.

M = 4;
antennas = 2;
blocks = 4000;
lengths = [2, 4, 16];  % a block of 2 is ordinary differential detection
snr_db = 0:3:15;

rng(0);
gaussian = @(varargin) (randn(varargin{:}) + 1i * randn(varargin{:})) / sqrt(2);
rates = zeros(numel(snr_db), numel(lengths));
for j = 1:numel(lengths)
    N = lengths(j);
    count = ceil(blocks * 15 / (N - 1));  % about as many steps for each length
    steps = randi([0, M - 1], N - 1, count);
    sent = exp(2i * pi * cumsum([zeros(1, count); steps]) / M);
    faded = reshape(sent, N, 1, count) .* gaussian(1, antennas, count);
    noise = gaussian(N, antennas, count);
    for k = 1:numel(snr_db)
        detected = mpskcore.detect(faded + noise * 10^(-snr_db(k) / 20), M);
        rates(k, j) = mean(detected(:) ~= steps(:));
    end
end

fprintf('SNR %2d dB: %.4f  %.4f  %.4f\n', [snr_db; rates.']);
semilogy(snr_db, rates, 'o-');
grid('on');
xlabel('SNR at each antenna (dB)');
ylabel('Symbol error rate');
legend(arrayfun(@(N) sprintf('Blocks of %d', N), lengths, 'UniformOutput', false));
