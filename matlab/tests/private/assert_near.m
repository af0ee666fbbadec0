function assert_near(got, expected)
    assert(isequal(size(got), size(expected)), 'size %s, expected %s', ...
           mat2str(size(got)), mat2str(size(expected)));
    miss = norm(got(:) - expected(:));
    assert(miss <= 1e-10 * max(1, norm(expected(:))), 'off by %g', miss);
end
