function warn_if_cut(info, outcome)
    % Tell a caller who has not asked for the info that a limit left some vectors unproven.
    cut = ~info.optimal & ~strcmp(info.status, 'gap');
    if any(cut(:))
        warning('mpskcore:cutShort', ...
                'a limit cut %d of %d vectors short, so %s; the second output says which', ...
                nnz(cut), numel(cut), outcome);
    end
end
