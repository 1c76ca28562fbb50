using System.CommandLine;

namespace NotebookRecon.Cli;

/// <summary>The hidden command by which <c>run</c> gives each notebook a process of its own.</summary>
internal sealed class KernelCommand : Command
{
    public const string Verb = "kernel";

    public KernelCommand()
        : base(Verb)
    {
        Hidden = true;
        SetAction(_ => KernelHost.ServeAsync().GetAwaiter().GetResult());
    }
}
