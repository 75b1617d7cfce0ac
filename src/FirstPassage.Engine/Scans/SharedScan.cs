using FirstPassage.Engine.Launching;
using FirstPassage.Engine.Requests;
using FirstPassage.Files.Folders;
using FirstPassage.Files.Runs;

namespace FirstPassage.Engine.Scans;

/// <summary>
/// One of several processes that share a scan. Each takes the next row that is neither finished nor locked, so none
/// waits for another, and the row of one that has died is free again. Whoever finds all finished delivers the result.
/// </summary>
internal sealed class SharedScan<TRow>(ScanRequest request, ScanRows<TRow> rows, Launch launch, string operation)
    where TRow : class
{
    // A job that is being stopped may have only seconds left.
    private static readonly TimeSpan PartialResultPatience = TimeSpan.FromSeconds(2);

    private readonly string name = LaunchMember.NameOf(launch, request.Options, request.File.Source);

    public Status Run(bool hasFolder, IClient client)
    {
        bool IsOpenNow(string place) => IsOpen(place, client.Cancellation);
        var folder = !hasFolder ? LaunchMember.ScratchFolder(name)
            : request.GivenFolder ?? FolderLock.Series(request.UsualFolder).First(IsOpenNow);
        using var member = new LaunchMember(launch, folder, name, client.Cancellation);
        var saved = new ScanFolder(folder, operation);
        var status = Status.Done;
        if (member.FirstTurn(request.Request, () => Join(member, saved, folder)) is { } record)
        {
            Status Deliver() => rows.Deliver(folder, record, saved.ReadRows(), member.IsInScratch);
            try
            {
                Work(member, saved, record.Seed);
            }
            catch (OperationCanceledException) when (launch is { Together: true, Rank: 0 })
            {
                using var patience = new CancellationTokenSource(PartialResultPatience);
                var hasRows = () => member.IsUnderWay && Enumerable.Range(0, rows.Count).Any(saved.HasRow);
                LaunchMember.InTurn(folder, _ => hasRows() ? Deliver() : Status.Done, patience.Token);
                throw;
            }

            status = member.Turn(() => Leave(member, saved, Deliver, client));
        }

        if (member.IsInScratch)
        {
            FolderLock.RemoveIfEmpty(folder);
        }

        return status;
    }

    /// <summary>Whether a folder is this launch's. One that is unused is made so, before another takes it.</summary>
    private bool IsOpen(string folder, CancellationToken cancellation)
    {
        if (File.Exists(folder))
        {
            return false;
        }

        using var turn = LaunchMember.AwaitTurn(folder, cancellation);
        using var claim = FolderLock.TryTake(folder);
        using var visitor = new LaunchMember(launch, folder, name, cancellation);
        var isEmpty = Directory.GetFileSystemEntries(folder).All(path => Path.GetFileName(path).StartsWith('.'));
        if (isEmpty && claim is { IsEnforced: true })
        {
            visitor.Roll.Begin(name);
        }

        var isFreeOrOurs = claim is not null && (isEmpty || IsOurs(new(folder, operation)));
        return visitor.IsUnderWay || visitor.IsLate || isFreeOrOurs;
    }

    // A second launch of one command with no id looks just like the first, unless that has delivered its result.
    private bool IsOurs(ScanFolder saved) => saved.Exists && saved.ReadRecord().Launch == name
        && (saved.IsUnderWay || launch.Id.Length > 0 || (!launch.IsSizeKnown && !request.Request.Has("overwrite")));

    private ScanRecord? Join(LaunchMember member, ScanFolder saved, string folder)
    {
        member.RequireNoRival();
        var isOurs = IsOurs(saved);
        if (isOurs && !saved.IsUnderWay && launch is not { Together: true, IsSizeKnown: true })
        {
            return null;
        }

        if (!isOurs)
        {
            rows.Check(folder);
        }

        var record = isOurs ? saved.ReadRecord() : rows.Open(folder, name);
        member.Enter();
        return record;
    }

    private void Work(LaunchMember member, ScanFolder saved, long seed)
    {
        // A row that was locked on one pass may be free on the next, if its process has died.
        for (var hasWorked = true; hasWorked && saved.IsUnderWay;)
        {
            hasWorked = false;
            for (var index = 0; index < rows.Count && member.IsUnderWay; index++)
            {
                using var claim = saved.HasRow(index) ? null : member.Turn(() =>
                    member.IsUnderWay && saved.IsUnderWay && !saved.HasRow(index) ? saved.TryClaim(index) : null);
                if (claim is not null)
                {
                    var row = rows.Compute(index, seed, done: index);
                    hasWorked = member.Turn(() =>
                    {
                        saved.WriteRow(index, row);
                        claim.Dispose();
                        return true;
                    });
                }
            }
        }
    }

    private Status Leave(LaunchMember member, ScanFolder saved, Func<Status> deliver, IClient client)
    {
        if (!member.IsUnderWay)
        {
            return Status.Done;
        }

        if (saved.IsUnderWay && !Enumerable.Range(0, rows.Count).All(saved.HasRow))
        {
            client.Narrate("The other rows are in hand. The last process to finish delivers the result.");
            return Status.Done;
        }

        try
        {
            return deliver();
        }
        finally
        {
            if (!saved.IsUnderWay)
            {
                member.Close();
            }
        }
    }
}
