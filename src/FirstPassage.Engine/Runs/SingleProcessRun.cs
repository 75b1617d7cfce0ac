using FirstPassage.Engine.Requests;
using FirstPassage.Files.Folders;
using FirstPassage.Files.Runs;

namespace FirstPassage.Engine.Runs;

/// <summary>One process that has its folder to itself.</summary>
internal static class SingleProcessRun
{
    public static Status Run(RunResolver resolver, RunDriver driver)
    {
        using var claim = resolver.TakeFolder();
        var folder = claim?.Folder;
        if (claim is { IsEnforced: false })
        {
            driver.Narrate($"The file system of {folder} has no locks, so see that no other process writes there.");
        }

        var isNew = folder is not null && !resolver.Continues(folder);
        var run = resolver.Open(folder, driver);
        driver.Announce(run);
        try
        {
            if (folder is not null)
            {
                new LaunchRoll(folder).Remove();
            }

            if (run.State.Parts > 0)
            {
                TakeOver(run, driver);
            }

            run.State = run.State with { Launch = "" };
            run.Advance();
            run.Save();
            return driver.Finish(run);
        }
        catch (InputException) when (isNew && Directory.Exists(run.Folder) && !HasSavedWork(run.Folder))
        {
            // There is nothing to resume, and it would only stand in the way of the corrected command.
            RunFolder.Clear(run.Folder!);
            throw;
        }
    }

    private static bool HasSavedWork(string place) =>
        Checkpoint.TryRead(place)?.RunState is { Finished: true } or { Tally.TotalPaths: > 0 };

    /// <summary>Finishes, one after another, the shards that a launch left behind.</summary>
    private static void TakeOver(Run run, RunDriver driver)
    {
        var round = new SharedRound(run);
        foreach (var index in Enumerable.Range(0, round.Parts).Where(index => !round.HasFinished(index)))
        {
            using var claim = round.TryClaim(index) ?? throw FolderLock.InUse(run.Folder!);
            round.Work(index, driver.Effort);
            round.Finish(index, claim);
        }

        round.Merge(driver.Cancellation);
    }
}
