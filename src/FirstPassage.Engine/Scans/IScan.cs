using FirstPassage.Engine.Reports;
using FirstPassage.Engine.Requests;
using FirstPassage.Plots;

namespace FirstPassage.Engine.Scans;

/// <summary>
/// Work that comes in rows, each of which depends only on the request, the problem, its index and the seed.
/// <see cref="ScanRun"/> keeps the rows as they finish, and shares them among processes.
/// </summary>
/// <typeparam name="TRow">What one row gives.</typeparam>
internal interface IScan<TRow>
    where TRow : class
{
    int Count { get; }

    /// <summary>Whether it gets a new folder when the request names none, and does not ask for JSON.</summary>
    bool WritesByDefault { get; }

    /// <summary>A few words on a row, to stand beside the progress.</summary>
    string Label(int index);

    TRow Compute(int index, long seed, IProgress<double> progress, CancellationToken cancellation);

    /// <summary>Stores a row exactly. A change needs a new format of the scan's files.</summary>
    void Write(BinaryWriter writer, TRow row);

    TRow Read(BinaryReader reader, int index);

    /// <summary>The result of the rows, of which at least one is there.</summary>
    /// <param name="rows">The rows, with null for each that is not finished.</param>
    /// <param name="unfinished">The warning to give if some are missing; otherwise null.</param>
    /// <exception cref="InputException">No row has a result, so that nothing is worth keeping.</exception>
    ScanResult Report(IReadOnlyList<TRow?> rows, Diagnostic? unfinished);
}

/// <summary>What a scan delivers.</summary>
/// <param name="Report">For the client, and for the JSON file.</param>
/// <param name="WriteTables">Writes its CSV files.</param>
/// <param name="Draw">Makes its figure; null if it has none.</param>
/// <param name="Status">How it ends.</param>
internal sealed record ScanResult(IReport Report, Action<ReportFolder> WriteTables, Func<Figure>? Draw, Status Status);
