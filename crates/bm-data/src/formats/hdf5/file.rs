//! An open HDF5 file, whose members are opened one at a time.

use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use hdf5_reader::group::Group;
use hdf5_reader::messages::link::LinkTarget;
use hdf5_reader::{Dataset, FileStorage, Hdf5File, OpenOptions, Storage};

use super::header::{LayoutMessage, PatchedFile};
use super::{links, lzf};
use crate::error::{Error, Result, error, truncated};
use crate::formats::panics::catch_panic;
use crate::limits::MAX_HELD_BYTES;
use crate::wording::printable;

pub(super) fn fault(cause: hdf5_reader::error::Error) -> Error {
    error!(
        Malformed,
        "the HDF5 data are damaged, truncated or of a kind that is not read ({}); copy the file \
         again, or save it with gzip or no compression",
        printable(&cause.to_string())
    )
}

#[derive(Clone)]
pub(super) struct File {
    pub inner: Rc<Hdf5File>,
    storage: Arc<PatchedFile>,
}

/// A member of a group.
pub(super) enum Object {
    Group(Group),
    Dataset(Box<Dataset>),
    /// Something that cannot be opened, and why not.
    Unreadable(String),
}

pub(super) struct Member {
    pub name: String,
    /// Where its header is, unless it is a link by path.
    pub address: Option<u64>,
    pub object: Object,
}

impl File {
    pub(super) fn open(path: &Path) -> Result<Self> {
        // No resolver is set, so links to other files are never followed.
        let options = OpenOptions::default()
            .with_filter_registry(lzf::registry())
            .with_max_read_bytes(MAX_HELD_BYTES.try_into().unwrap_or(usize::MAX));
        let storage = Arc::new(PatchedFile::new(FileStorage::open(path).map_err(fault)?));
        let inner = Hdf5File::from_storage_with_options(storage.clone(), options).map_err(fault)?;
        if storage.len() < inner.superblock().eof_address {
            return Err(truncated());
        }
        Ok(Self { inner: Rc::new(inner), storage })
    }

    /// The members of a group that are `wanted` by name. Named datatypes are left out.
    pub(super) fn members(
        &self,
        group: &Group,
        wanted: impl Fn(&str) -> bool,
    ) -> Result<Vec<Member>> {
        let mut members = Vec::new();
        let links = links::list(&self.inner, group.address()).map_err(fault)?;
        for link in links.into_iter().filter(|link| wanted(&link.name)) {
            let address =
                if let LinkTarget::Hard { address } = link.target { Some(address) } else { None };
            let object = catch_panic(|| Ok(self.object(group, &link.name, &link.target)))
                .unwrap_or_else(|_| {
                    Some(Object::Unreadable("damaged data; copy the file again".into()))
                });
            members.extend(object.map(|object| Member { name: link.name, address, object }));
        }
        Ok(members)
    }

    fn object(&self, group: &Group, name: &str, target: &LinkTarget) -> Option<Object> {
        use hdf5_reader::error::Error::{DatasetNotFound, GroupNotFound};
        let unreadable = |reason: String| Some(Object::Unreadable(reason));
        let objection = match target {
            LinkTarget::Hard { address } => self.check_layout(*address),
            LinkTarget::Soft { .. } => None,
            LinkTarget::External { filename, .. } => {
                return unreadable(format!(
                    "a link to the file {}; read that file",
                    printable(filename)
                ));
            }
        };
        if let Some(objection) = objection {
            return unreadable(objection.into());
        }
        match (group.dataset(name), target) {
            (Ok(dataset), LinkTarget::Hard { .. }) => Some(Object::Dataset(Box::new(dataset))),
            (Ok(dataset), _) => Some(match self.check_layout(dataset.address()) {
                Some(objection) => Object::Unreadable(objection.into()),
                None => Object::Dataset(Box::new(dataset)),
            }),
            (Err(DatasetNotFound(_)), _) => match (group.group(name), target) {
                (Ok(group), _) => Some(Object::Group(group)),
                (Err(GroupNotFound(_)), LinkTarget::Hard { .. }) => None,
                _ => unreadable("a link to something that is missing or cannot be read".into()),
            },
            (Err(cause), _) => unreadable(format!(
                "something that is damaged or not read ({}); save it again as a plain array",
                printable(&cause.to_string())
            )),
        }
    }

    /// Readies the object at `address` for the crate, or says why it is not read.
    fn check_layout(&self, address: u64) -> Option<&'static str> {
        let layout = LayoutMessage::find(&self.inner, address)?;
        if let Some(bytes) = layout.patch() {
            self.storage.patch(self.inner.superblock().base_address + layout.address, bytes);
        }
        layout.objection()
    }
}
