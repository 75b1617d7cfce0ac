using FirstPassage.Engine.Reports;
using FirstPassage.Engine.Requests;
using FirstPassage.Files.Folders;
using FirstPassage.Files.Runs;
using FirstPassage.Files.Runs.Formats;

namespace FirstPassage.Engine.Scans;

/// <summary>
/// Computes the rows of a scan, and turns them into its result. Every row passes through its stored form, so the result
/// is the same whichever process made a row, and whenever. The caller holds the lock of any folder.
/// </summary>
internal sealed class ScanRows<TRow>(ScanRequest request, IScan<TRow> scan, IClient client, string name)
    where TRow : class
{
    // As large as a number can be and still pass through a spreadsheet or JavaScript.
    private const long Seeds = 1L << 48;

    public int Count => scan.Count;

    /// <summary>Does the whole scan in this process.</summary>
    public Status RunAlone(string? folder)
    {
        var saved = folder is null ? null : new ScanFolder(folder, name);
        if (folder is not null)
        {
            RunFolder.RequireIdle(folder);
            Check(folder);
        }

        if (request.Request.Has(ScanRun.CheckOnly))
        {
            return Status.Done;
        }

        var record = folder is null ? NewRecord() : Open(folder, launch: "");
        var rows = saved?.ReadRows() ?? new byte[Count][];
        try
        {
            var done = rows.Count(row => row is not null);
            foreach (var index in Enumerable.Range(0, Count).Where(index => rows[index] is null))
            {
                rows[index] = Compute(index, record.Seed, done++);
                saved?.WriteRow(index, rows[index]!);
            }
        }
        catch (Exception) when (client.Cancellation.IsCancellationRequested || !rows.Any(row => row is not null))
        {
            Stop(folder, record, rows);
            throw;
        }

        if (folder is not null)
        {
            new LaunchRoll(folder).Remove();
        }

        return Deliver(folder, record, rows);
    }

    /// <summary>Refuses a folder whose scan is another, or whose result would be lost.</summary>
    public void Check(string folder)
    {
        var saved = new ScanFolder(folder, name);
        if (request.Resumes && saved.Exists)
        {
            request.RequireSame(saved.ReadRecord(), folder);
        }
        else if (saved.IsUnderWay && !request.Request.Has("overwrite"))
        {
            throw new InputException($"{folder} already holds an unfinished scan. "
                + "Give another folder, resume it, or overwrite it.", "resume");
        }
        else
        {
            ReportFolder.RequireFree(request.Request, folder, name);
        }
    }

    /// <summary>The scan in a folder that has passed <see cref="Check"/>: the saved one, or a new one.</summary>
    public ScanRecord Open(string folder, string launch)
    {
        var saved = new ScanFolder(folder, name);
        if (!request.Resumes || !saved.Exists)
        {
            var begun = NewRecord() with { Launch = launch, Replaces = ReportFolder.HasResult(folder, name) };
            saved.Begin(begun);
            return begun;
        }

        client.Narrate($"Resuming  {folder}");
        var record = saved.ReadRecord() with { Launch = launch };
        if (saved.IsUnderWay)
        {
            saved.Update(record);
        }

        return record;
    }

    /// <param name="index">The row.</param>
    /// <param name="seed">The seed of the scan.</param>
    /// <param name="done">The rows that are finished, for the progress.</param>
    public byte[] Compute(int index, long seed, int done)
    {
        client.Cancellation.ThrowIfCancellationRequested();
        var progress = new ProgressShare(client, done, Count, scan.Label(index));
        var row = scan.Compute(index, seed, progress, client.Cancellation);
        progress.Report(1);
        return Binary.ToBytes(writer => scan.Write(writer, row));
    }

    /// <summary>Delivers whatever rows the folder holds.</summary>
    public Status DeliverSaved(string folder)
    {
        var saved = new ScanFolder(folder, name);
        var rows = saved.Exists ? saved.ReadRows() : [];
        if (!rows.Any(row => row is not null))
        {
            throw new InputException($"{folder} holds no finished row of {request.Request.SpellOperation(name)}. "
                + "See the messages of the processes that were to compute them.");
        }

        var status = Deliver(folder, saved.ReadRecord(), rows);
        if (!saved.IsUnderWay && new LaunchRoll(folder) is { IsInUse: false, IsClosed: false } roll)
        {
            roll.Remove();
        }

        return status;
    }

    /// <summary>Gives the result to the client, and to the folder if there is one.</summary>
    /// <param name="folder">The folder of the scan.</param>
    /// <param name="record">Its record.</param>
    /// <param name="rows">Its rows, of which at least one is finished.</param>
    /// <param name="isScratch">Whether the folder takes no result.</param>
    public Status Deliver(string? folder, ScanRecord record, byte[]?[] rows, bool isScratch = false)
    {
        var saved = folder is null ? null : new ScanFolder(folder, name);
        var finished = rows.Count(row => row is not null);
        var result = Report(rows, finished, saved);
        client.Deliver(result.Report);
        if (saved is null || isScratch)
        {
            if (finished == Count)
            {
                saved?.Discard();
            }

            return result.Status;
        }

        var place = finished < Count && record.Replaces ? saved.RowsFolder : folder!;
        using var files = ReportFolder.In(place, name, plot: !request.Request.Has("no-plot"));
        files.WriteJson(result.Report, request.File);
        result.WriteTables(files);
        if (finished == Count)
        {
            // Without what only the work needed, equal results have equal files.
            var final = record with { Replaces = false, Seed = 0 };
            ScanFolder.Write(files.PathOf(saved.FinishedName), final, rows!);
            files.Removes(saved.RowsName);
        }

        files.Finish(client, result.Draw);
        return finished < Count ? Status.Imprecise : result.Status;
    }

    private ScanRecord NewRecord() => request.NewRecord(Count, Random.Shared.NextInt64(Seeds));

    private void Stop(string? folder, ScanRecord record, byte[]?[] rows)
    {
        if (rows.Any(row => row is not null))
        {
            Deliver(folder, record, rows);
        }
        else if (folder is not null)
        {
            // There is nothing to resume, and it would only stand in the way of the next command.
            new ScanFolder(folder, name).Discard();
        }
    }

    private ScanResult Report(byte[]?[] rows, int finished, ScanFolder? saved)
    {
        var remedy = saved is null
            ? "It had no folder, so it cannot be resumed."
            : $"Add {request.Request.Spell("resume")} to go on with it.";
        var unfinished = finished == Count ? null
            : new Diagnostic("unfinished-scan", $"The scan has finished {finished} of its {Count} rows. {remedy}");
        TRow? Decode(byte[]? bytes, int index) =>
            bytes is null ? null : Binary.FromBytes(bytes, reader => scan.Read(reader, index));
        try
        {
            return scan.Report([.. rows.Select(Decode)], unfinished);
        }
        catch (InputException) when (finished == Count)
        {
            // No row has a result, so what is saved would only stand in the way of the corrected command.
            saved?.Discard();
            throw;
        }
    }
}
